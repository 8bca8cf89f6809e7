/* Uses every part of the C interface on the 3-4-5 triangle. */
#include <gcs/gcs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static gcs_error error;

static void check(int holds, const char* what, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: %s\nlast error: %s\n", line, what, error.message);
  exit(1);
}

#define CHECK(holds) check(holds, #holds, __LINE__)
#define OK(call) check((call) == GCS_OK, #call, __LINE__)

static int is_at(const gcs_solution* solution, const char* point, double x, double y) {
  gcs_geometry found;
  OK(gcs_solution_geometry(solution, point, &found, &error));
  return (found.at[0] - x) * (found.at[0] - x) + (found.at[1] - y) * (found.at[1] - y) < 1e-15;
}

/* Whether the result has this solution, and then it is released. */
static int puts_at(gcs_result* result, const char* point, double x, double y) {
  const int holds = gcs_result_status(result) == GCS_SOLVED && is_at(gcs_result_solution(result, 0), point, x, y);
  gcs_result_free(result);
  return holds;
}

static int says(gcs_result* result, const char* part) {
  char* text;
  OK(gcs_result_json(result, &text, &error));
  const int holds = strstr(text, part) != NULL;
  gcs_text_free(text);
  gcs_result_free(result);
  return holds;
}

static gcs_problem* triangle(void) {
  gcs_problem* p;
  OK(gcs_problem_new(2, &p, &error));
  OK(gcs_add_object(p, "A", "point", NULL, 0, (double[]){0, 0}, 2, &error));
  OK(gcs_add_object(p, "B", "point", NULL, 0, (double[]){3.5, 0.5}, 2, &error));
  OK(gcs_add_object(p, "C", "point", NULL, 0, (double[]){0.5, 2.5}, 2, &error));
  OK(gcs_add_object(p, "BC", "segment", (const char*[]){"B", "C"}, 2, NULL, 0, &error));
  OK(gcs_add_constraint(p, NULL, "fixed", (const char*[]){"A"}, 1, 0, NULL, &error));
  OK(gcs_add_constraint(p, NULL, "horizontal", (const char*[]){"A", "B"}, 2, 0, NULL, &error));
  OK(gcs_add_constraint(p, "base", "offset", (const char*[]){"A", "B"}, 2, 4, "\"axis\": \"x\"", &error));
  OK(gcs_add_constraint(p, "leg", "distance", (const char*[]){"A", "C"}, 2, 3, NULL, &error));
  OK(gcs_add_constraint(p, "slope", "distance", (const char*[]){"BC"}, 1, 6, NULL, &error));
  OK(gcs_set_value(p, "slope", 5, &error));
  return p;
}

static int count_mirror_images(void* found, const gcs_solution* solution) {
  ++((int*)found)[is_at(solution, "C", 0, -3)];
  return 1;
}

static void calls(const gcs_problem* p) {
  gcs_result* result;
  OK(gcs_solve(p, NULL, &result, &error));
  CHECK(gcs_result_dof(result) == 0);
  CHECK(puts_at(result, "C", 0, 3));

  double bound = 1;
  OK(gcs_solve_all(p, NULL, &result, &error));
  CHECK(gcs_result_complete(result) && gcs_result_solution_count(result) == 2 && !gcs_result_solution(result, 2));
  CHECK(gcs_solution_certified(gcs_result_solution(result, 1), &bound) && bound < 1e-9);
  gcs_result_free(result);

  int found[2] = {0, 0};
  OK(gcs_for_each_solution(p, NULL, count_mirror_images, found, &result, &error));
  CHECK(found[0] == 1 && found[1] == 1 && gcs_result_complete(result));
  gcs_result_free(result);

  OK(gcs_count_solutions(p, NULL, &result, &error));
  CHECK(says(result, "\"count\":2"));
  OK(gcs_analyze(p, NULL, &result, &error));
  CHECK(gcs_result_dof(result) == 0 && says(result, "\"redundancy\":0"));
  OK(gcs_plan(p, NULL, &result, &error));
  CHECK(says(result, "\"max_block\":2"));
}

static void options(const gcs_problem* p) {
  gcs_options* chosen;
  gcs_result* result;
  OK(gcs_options_new(&chosen, &error));
  OK(gcs_options_set_word(chosen, "planner", "equational", &error));
  OK(gcs_options_set_word(chosen, "method", "backtrack", &error));
  OK(gcs_options_set_number(chosen, "limit", 1, &error));
  OK(gcs_solve_all(p, chosen, &result, &error));
  CHECK(gcs_result_status(result) == GCS_STOPPED && gcs_result_solution_count(result) == 1);
  gcs_result_free(result);

  gcs_options_cancel(chosen);
  OK(gcs_solve_all(p, chosen, &result, &error));
  CHECK(gcs_result_status(result) == GCS_STOPPED && gcs_result_solution_count(result) == 0);
  gcs_result_free(result);

  CHECK(gcs_options_set_number(chosen, "timeuot", 1, &error) == GCS_ERROR_INPUT &&
        strstr(error.message, "\"timeout\""));
  CHECK(gcs_options_set_number(chosen, "threads", -1, &error) == GCS_ERROR_INPUT);
  gcs_options_free(chosen);
}

static void edits(const gcs_problem* p) {
  gcs_editor* editor;
  gcs_result* result;
  OK(gcs_editor_new(p, NULL, &editor, &result, &error));
  CHECK(puts_at(result, "C", 0, 3));

  OK(gcs_editor_set_value(editor, "slope", 8, NULL, &result, &error));
  CHECK(gcs_result_status(result) == GCS_INFEASIBLE && gcs_result_set_count(result) == 1);
  int named = 0;
  for (size_t k = 0; gcs_result_set_member(result, 0, k); ++k)
    named += !strcmp(gcs_result_set_member(result, 0, k), "slope");
  CHECK(named == 1);
  gcs_result_free(result);

  OK(gcs_editor_remove(editor, "slope", NULL, &result, &error));
  CHECK(puts_at(result, "C", 0, 3));
  OK(gcs_editor_drag(editor, "C", -6, 8, 0, NULL, &result, &error));
  CHECK(puts_at(result, "C", -1.8, 2.4));
  OK(gcs_editor_add(editor, "{\"id\": \"height\", \"type\": \"distance\", \"on\": [\"A\", \"BC\"], \"value\": 2.4}",
                    NULL, &result, &error));
  CHECK(says(result, "\"id\":\"height\""));
  OK(gcs_editor_flip(editor, "height", NULL, &result, &error));
  gcs_geometry top;
  OK(gcs_solution_geometry(gcs_result_solution(result, 0), "C", &top, &error));
  CHECK(top.at[1] < 0);
  gcs_result_free(result);

  gcs_problem* edited;
  char* text;
  OK(gcs_editor_problem(editor, &edited, &error));
  gcs_editor_free(editor);
  OK(gcs_problem_json(edited, &text, &error));
  CHECK(strstr(text, "height") && !strstr(text, "slope"));
  gcs_text_free(text);
  gcs_problem_free(edited);
}

static int lists(const gcs_result* result, gcs_list list, const char* id) {
  const char* member;
  for (size_t k = 0; (member = gcs_result_list_member(result, list, k)) != NULL; ++k) {
    if (strcmp(member, id) == 0) return 1;
  }
  return 0;
}

static void sketching(const gcs_problem* p) {
  gcs_editor *editor, *undo;
  gcs_edits* both;
  gcs_hand* hand;
  gcs_result* result;
  const char* const* ids;
  size_t count;
  double numbers[8];
  OK(gcs_editor_new(p, NULL, &editor, &result, &error));
  gcs_result_free(result);
  OK(gcs_editor_copy(editor, &undo, &error));

  OK(gcs_edits_new(&both, &error));
  OK(gcs_edits_add_object(both, "rim", "{\"type\": \"circle\", \"center\": \"C\", \"radius\": 1}", &error));
  OK(gcs_edits_add(both, "{\"id\": \"again\", \"type\": \"distance\", \"on\": [\"A\", \"C\"], \"value\": 3}", &error));
  OK(gcs_editor_apply(editor, both, NULL, &result, &error));
  gcs_edits_free(both);
  CHECK(gcs_result_dof(result) == 1 && lists(result, GCS_REDUNDANT, "again"));
  gcs_result_free(result);
  OK(gcs_editor_free_objects(editor, &ids, &count, &error));
  CHECK(count == 1 && strcmp(ids[0], "rim") == 0);

  OK(gcs_editor_grab(editor, "rim", (double[]){1, 3, 0}, NULL, &hand, &error));
  OK(gcs_hand_move(hand, 0, 5, 0, NULL, &result, &error));
  CHECK(lists(result, GCS_MOVED, "rim") && !lists(result, GCS_MOVED, "C"));
  OK(gcs_solution_radii(gcs_result_solution(result, 0), numbers, 8, &count, &error));
  CHECK(count == 1 && numbers[0] > 2 - 1e-9 && numbers[0] < 2 + 1e-9);
  OK(gcs_solution_coordinates(gcs_result_solution(result, 0), numbers, 8, &count, &error));
  CHECK(count == 6 && numbers[5] > 3 - 1e-9 && numbers[5] < 3 + 1e-9);
  gcs_result_free(result);

  OK(gcs_edits_new(&both, &error));
  OK(gcs_edits_add(both, "{\"id\": \"bore\", \"type\": \"radius\", \"on\": [\"rim\"], \"value\": 2}", &error));
  OK(gcs_edits_define(both, "least", "5 / 2", &error));
  OK(gcs_edits_set_measured(both, "bore", "least", NULL, &error));
  OK(gcs_editor_apply(editor, both, NULL, &result, &error));
  gcs_edits_free(both);
  OK(gcs_solution_value(gcs_result_solution(result, 0), "bore", numbers, &error));
  CHECK(gcs_result_dof(result) == 1 && numbers[0] > 2.5 - 1e-6 && numbers[0] < 2.5 + 1e-6);
  gcs_result_free(result);

  CHECK(gcs_editor_remove_object(editor, "C", 0, NULL, &result, &error) == GCS_ERROR_INPUT);
  OK(gcs_editor_remove_object(editor, "C", 1, NULL, &result, &error));
  CHECK(gcs_solution_numbers(gcs_result_solution(result, 0), &count) && count == 4);
  gcs_result_free(result);
  gcs_editor_free(editor);
  CHECK(gcs_hand_move(hand, 0, 6, 0, NULL, &result, &error) == GCS_ERROR_INPUT && strstr(error.message, "gone"));
  gcs_hand_free(hand);

  gcs_problem *loose, *firm;
  char* text;
  OK(gcs_editor_remove(undo, "slope", NULL, &result, &error));
  CHECK(puts_at(result, "C", 0, 3));
  OK(gcs_editor_problem(undo, &loose, &error));
  gcs_editor_free(undo);
  OK(gcs_suggest(loose, 0, NULL, &firm, &text, &error));
  CHECK(strstr(text, "\"deformations\":0") != NULL);
  OK(gcs_solve(firm, NULL, &result, &error));
  CHECK(gcs_result_dof(result) == 0 && puts_at(result, "C", 0, 3));
  gcs_text_free(text);
  gcs_problem_free(firm);
  gcs_problem_free(loose);
}

static void sweeping(const gcs_problem* p) {
  gcs_table* table;
  size_t count;
  OK(gcs_sweep(p, (const char*[]){"slope"}, 1, (double[]){4, 80}, 2, NULL, &table, &error));
  CHECK(gcs_table_rows(table) == 2 && gcs_table_status(table, 1) == GCS_INFEASIBLE);
  const double* row = gcs_table_numbers(table, 0, &count);
  CHECK(count == 6 && row[4] > 1.125 - 1e-9 && row[4] < 1.125 + 1e-9); /* (3^2 + 4^2 - 4^2) / (2 * 4) */
  gcs_table_free(table);
}

static void variables(void) {
  gcs_problem* p = triangle();
  gcs_result* result;
  double slope;
  OK(gcs_define(p, "unit", "1", &error));
  OK(gcs_set_measured(p, "slope", NULL, "100", &error));
  OK(gcs_define(p, "base", "4 * unit", &error));
  OK(gcs_define(p, "leg", "slope - 2 * unit", &error));
  OK(gcs_add_constraint(p, "upright", "offset", (const char*[]){"A", "C"}, 2, 0, "\"axis\": \"x\"", &error));
  OK(gcs_set_value(p, "unit", 2, &error));
  CHECK(gcs_define(p, "unit", "base", &error) != GCS_OK);
  OK(gcs_solve(p, NULL, &result, &error));
  OK(gcs_solution_value(gcs_result_solution(result, 0), "slope", &slope, &error));
  CHECK((slope - 10) * (slope - 10) < 1e-15);
  CHECK(puts_at(result, "C", 0, 6));
  gcs_problem_free(p);
}

static void a_hinge(void) {
  const char* text =
      "{\"format\": \"gcs/1\", \"dim\": 3, \"objects\": {\"door\": {\"type\": \"body\"},"
      "\"post\": {\"type\": \"frame\", \"at\": [0, 0, 7]}, \"pin\": {\"type\": \"frame\", \"body\": \"door\"}},"
      "\"constraints\": [{\"type\": \"joint\", \"kind\": \"revolute\", \"on\": [\"post\", \"pin\"]},"
      "{\"type\": \"turn\", \"on\": [\"post\", \"pin\"], \"value\": 90}]}";
  gcs_problem* p = NULL;
  gcs_result* result = NULL;
  gcs_pose pose;
  OK(gcs_problem_parse(text, strlen(text), &p, &error));
  OK(gcs_solve(p, NULL, &result, &error));
  OK(gcs_solution_pose(gcs_result_solution(result, 0), "door", &pose, &error));
  CHECK((pose.at[2] - 7) * (pose.at[2] - 7) < 1e-15);
  CHECK(pose.rotation[1][0] > 1 - 1e-12); /* Its x axis points along y. */
  CHECK(gcs_solution_pose(gcs_result_solution(result, 0), "window", &pose, &error) == GCS_ERROR_INPUT);
  gcs_result_free(result);
  gcs_problem_free(p);
}

static void files_and_tags(gcs_problem* p) {
  gcs_problem* loaded;
  uint64_t tag;
  OK(gcs_set_object_tag(p, "A", 7, &error));
  OK(gcs_set_constraint_tag(p, "leg", UINT64_MAX, &error));
  OK(gcs_problem_save(p, "c_host_triangle.json", &error));
  OK(gcs_problem_load("c_host_triangle.json", &loaded, &error));
  remove("c_host_triangle.json");
  CHECK(gcs_object_tag(loaded, "A", &tag, &error) == GCS_OK && tag == 7);
  CHECK(gcs_constraint_tag(loaded, "leg", &tag, &error) == GCS_OK && tag == UINT64_MAX);
  gcs_problem_free(loaded);
}

static void mistakes(gcs_problem* p) {
  gcs_problem* none = p;
  gcs_result* result;
  CHECK(gcs_problem_parse("{\"dim\"", 6, &none, &error) == GCS_ERROR_INPUT && !none &&
        strstr(error.message, "cut off"));
  CHECK(gcs_add_constraint(p, "rim", "radius", (const char*[]){"A"}, 1, 1, NULL, &error) == GCS_ERROR_INPUT);
  CHECK(error.code == GCS_ERROR_INPUT && strstr(error.message, "\"rim\"") && strstr(error.message, "\"A\" is a point"));
  CHECK(gcs_add_object(p, "D", "point", NULL, 0, (double[]){1, 2, 3}, 3, NULL) == GCS_ERROR_INPUT);
  CHECK(gcs_add_object(p, "D", "segment", NULL, 2, NULL, 0, NULL) == GCS_ERROR_INPUT);
  CHECK(gcs_solve(NULL, NULL, &result, &error) == GCS_ERROR_INPUT && !result);
  CHECK(gcs_problem_save(p, "no/such/folder.json", &error) == GCS_ERROR_SYSTEM);
}

int main(void) {
  gcs_problem* p = triangle();
  calls(p);
  options(p);
  edits(p);
  sketching(p);
  sweeping(p);
  variables();
  a_hinge();
  files_and_tags(p);
  mistakes(p);
  gcs_problem_free(p);
  printf("gcs %s works from C\n", gcs_version());
  return 0;
}
