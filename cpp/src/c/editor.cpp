// The C functions of the editor.
#include <string>
#include <utility>

#include <gcs/values.hpp>

#include "border.hpp"
#include "options.hpp"
#include "result.hpp"

using namespace gcs;
using detail::guarded;
using detail::hand_out;
using detail::options_for;
using detail::required;

struct gcs_editor {
  Editor editor;
  std::vector<const char*> free_ids = {};
};

struct gcs_edits {
  Edits edits;
};

struct gcs_hand {
  Hand hand;
};

namespace {

template <class Edit>
gcs_code edit(gcs_editor* editor, const gcs_options* options, gcs_result** result, gcs_error* error, const Edit& make) {
  return hand_out(result, error,
                  [&] { return make(required(editor, "editor")->editor, options_for<EditOptions>(options)); });
}

}  // namespace

gcs_code gcs_editor_new(const gcs_problem* problem, const gcs_options* options, gcs_editor** editor,
                        gcs_result** result, gcs_error* error) {
  if (result != nullptr) *result = nullptr;
  gcs_code code = hand_out(
      editor, error, [&] { return Editor(required(problem, "problem")->problem, options_for<SolveOptions>(options)); });
  if (code != GCS_OK) return code;
  code = hand_out(result, error, [&] { return (*editor)->editor.result(); });
  if (code != GCS_OK) delete std::exchange(*editor, nullptr);
  return code;
}

void gcs_editor_free(gcs_editor* editor) { delete editor; }

gcs_code gcs_editor_problem(const gcs_editor* editor, gcs_problem** problem, gcs_error* error) {
  return hand_out(problem, error, [&] { return required(editor, "editor")->editor.problem(); });
}

gcs_code gcs_editor_drag(gcs_editor* editor, const char* point, double x, double y, double z,
                         const gcs_options* options, gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.drag(required(point, "point"), {x, y, z}, o);
  });
}

gcs_code gcs_editor_set_value(gcs_editor* editor, const char* constraint, double value, const gcs_options* options,
                              gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.set_value(required(constraint, "constraint"), value, o);
  });
}

gcs_code gcs_editor_add(gcs_editor* editor, const char* json, const gcs_options* options, gcs_result** result,
                        gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.add(required(json, "json"), o); });
}

gcs_code gcs_editor_remove(gcs_editor* editor, const char* constraint, const gcs_options* options, gcs_result** result,
                           gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.remove(required(constraint, "constraint"), o); });
}

gcs_code gcs_editor_flip(gcs_editor* editor, const char* constraint, const gcs_options* options, gcs_result** result,
                         gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.flip(required(constraint, "constraint"), o); });
}

gcs_code gcs_editor_add_object(gcs_editor* editor, const char* id, const char* json, const gcs_options* options,
                               gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.add_object(required(id, "id"), required(json, "json"), o);
  });
}

gcs_code gcs_editor_remove_object(gcs_editor* editor, const char* id, int cascade, const gcs_options* options,
                                  gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.apply(Edits().remove_object(required(id, "id"), cascade != 0), o);
  });
}

gcs_code gcs_editor_copy(const gcs_editor* editor, gcs_editor** copy, gcs_error* error) {
  return hand_out(copy, error, [&] { return required(editor, "editor")->editor; });
}

gcs_code gcs_editor_free_objects(gcs_editor* editor, const char* const** ids, size_t* count, gcs_error* error) {
  return guarded(error, [&] {
    const std::vector<std::string>& found = required(editor, "editor")->editor.free();
    editor->free_ids.resize(found.size());
    for (size_t k = 0; k < found.size(); ++k) editor->free_ids[k] = found[k].c_str();
    *required(ids, "ids") = editor->free_ids.data();
    *required(count, "count") = found.size();
  });
}

gcs_code gcs_edits_new(gcs_edits** edits, gcs_error* error) {
  return hand_out(edits, error, [] { return Edits(); });
}

void gcs_edits_free(gcs_edits* edits) { delete edits; }

gcs_code gcs_edits_set_value(gcs_edits* edits, const char* name, double value, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.set_value(required(name, "name"), value); });
}

gcs_code gcs_edits_define(gcs_edits* edits, const char* name, const char* expression, gcs_error* error) {
  return guarded(error, [&] {
    const std::string id = required(name, "name"), text = required(expression, "expression");
    required(edits, "edits")->edits.build([=](Problem& problem) { define(problem, id, text); });
  });
}

gcs_code gcs_edits_set_measured(gcs_edits* edits, const char* dimension, const char* min, const char* max,
                                gcs_error* error) {
  return guarded(error, [&] {
    const std::string id = required(dimension, "dimension");
    const std::string low = min == nullptr ? "" : min, high = max == nullptr ? "" : max;
    required(edits, "edits")->edits.build([=](Problem& problem) { set_measured(problem, id, low, high); });
  });
}

gcs_code gcs_edits_add(gcs_edits* edits, const char* json, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.add(required(json, "json")); });
}

gcs_code gcs_edits_add_object(gcs_edits* edits, const char* id, const char* json, gcs_error* error) {
  return guarded(error,
                 [&] { required(edits, "edits")->edits.add_object(required(id, "id"), required(json, "json")); });
}

gcs_code gcs_edits_remove(gcs_edits* edits, const char* constraint, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.remove(required(constraint, "constraint")); });
}

gcs_code gcs_edits_remove_object(gcs_edits* edits, const char* id, int cascade, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.remove_object(required(id, "id"), cascade != 0); });
}

gcs_code gcs_edits_flip(gcs_edits* edits, const char* constraint, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.flip(required(constraint, "constraint")); });
}

gcs_code gcs_edits_drag(gcs_edits* edits, const char* id, double x, double y, double z, gcs_error* error) {
  return guarded(error, [&] { required(edits, "edits")->edits.drag(required(id, "id"), {x, y, z}); });
}

gcs_code gcs_editor_apply(gcs_editor* editor, const gcs_edits* edits, const gcs_options* options, gcs_result** result,
                          gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.apply(required(edits, "edits")->edits, o); });
}

gcs_code gcs_editor_grab(gcs_editor* editor, const char* id, const double* at, const gcs_options* options,
                         gcs_hand** hand, gcs_error* error) {
  return hand_out(hand, error, [&] {
    const auto spot = at == nullptr ? std::nullopt : std::optional(Coords{at[0], at[1], at[2]});
    return required(editor, "editor")->editor.grab(required(id, "id"), spot, options_for<SolveOptions>(options));
  });
}

gcs_code gcs_hand_move(gcs_hand* hand, double x, double y, double z, const gcs_options* options, gcs_result** result,
                       gcs_error* error) {
  return hand_out(result, error, [&] {
    return required(hand, "hand")->hand.move({x, y, z}, options_for<SolveOptions>(options));
  });
}

void gcs_hand_free(gcs_hand* hand) { delete hand; }
