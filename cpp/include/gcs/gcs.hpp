// The whole C++ interface.
#pragma once

#include <gcs/call.hpp>
#include <gcs/planner.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>
