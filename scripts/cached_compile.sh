#!/usr/bin/env bash
# CMake's compiler launcher: ccache, with paths taken relative to the source tree, so that a copy
# of the tree (an unpacked sdist, another clone) reuses its object files. Builds run in build/NAME.
command -v ccache >/dev/null || exec "$@"
CCACHE_BASEDIR=${PWD%/build/*} CCACHE_NOHASHDIR=1 CCACHE_SLOPPINESS=locale exec ccache "$@"
