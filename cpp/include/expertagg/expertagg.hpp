#pragma once

#include "expertagg/bounds.hpp"
#include "expertagg/certificate.hpp"
#include "expertagg/control.hpp"
#include "expertagg/distribution.hpp"
#include "expertagg/errors.hpp"
#include "expertagg/expert.hpp"
#include "expertagg/instances.hpp"
#include "expertagg/loss.hpp"
#include "expertagg/problem.hpp"
#include "expertagg/rational.hpp"
#include "expertagg/rays.hpp"
#include "expertagg/solve.hpp"
