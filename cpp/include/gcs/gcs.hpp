// The whole C++ interface.
#pragma once

#include <gcs/analyze.hpp>
#include <gcs/arrays.hpp>
#include <gcs/bodies.hpp>
#include <gcs/call.hpp>
#include <gcs/curves.hpp>
#include <gcs/editor.hpp>
#include <gcs/measure.hpp>
#include <gcs/network.hpp>
#include <gcs/plan.hpp>
#include <gcs/planner.hpp>
#include <gcs/problem.hpp>
#include <gcs/sensitivity.hpp>
#include <gcs/solution.hpp>
#include <gcs/solve.hpp>
#include <gcs/solve_all.hpp>
#include <gcs/suggest.hpp>
#include <gcs/sweep.hpp>
#include <gcs/values.hpp>
