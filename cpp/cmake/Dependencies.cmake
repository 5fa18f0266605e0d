# Finds what the library links. The installed package includes this file too.

function(expertagg_missing what package)
  message(FATAL_ERROR "expertagg needs ${what}. On Debian: apt-get install ${package}")
endfunction()

function(expertagg_import name header package)
  if(TARGET expertagg::${name})
    return()
  endif()
  find_path(EXPERTAGG_${name}_INCLUDE_DIR ${header})
  find_library(EXPERTAGG_${name}_LIBRARY ${name})
  if(NOT EXPERTAGG_${name}_INCLUDE_DIR OR NOT EXPERTAGG_${name}_LIBRARY)
    expertagg_missing("${header} and lib${name}" ${package})
  endif()
  add_library(expertagg::${name} UNKNOWN IMPORTED GLOBAL)
  set_target_properties(
    expertagg::${name} PROPERTIES IMPORTED_LOCATION ${EXPERTAGG_${name}_LIBRARY}
                                  INTERFACE_INCLUDE_DIRECTORIES ${EXPERTAGG_${name}_INCLUDE_DIR})
endfunction()

expertagg_import(gmp gmp.h libgmp-dev)
expertagg_import(gmpxx gmpxx.h libgmp-dev)
expertagg_import(glpk glpk.h libglpk-dev)
find_package(Threads REQUIRED)
