// The parts of RapidJSON that we use, in a namespace of our own: a host may link another version.
#pragma once

#define RAPIDJSON_NAMESPACE gcs_rapidjson
#include <rapidjson/encodedstream.h>
#include <rapidjson/error/en.h>
#include <rapidjson/memorystream.h>
#include <rapidjson/reader.h>

namespace gcs::detail {
namespace rapid = gcs_rapidjson;
}
