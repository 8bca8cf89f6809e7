/* The C interface, for other compilers and languages. It needs C99, and no exception crosses it.
 *
 * Objects and constraints are named by their ids, and all text is UTF-8. A function that can fail returns a gcs_code.
 * It then fills in `error`, unless that is NULL, and sets the handle that it would have made to NULL.
 * Each handle is released by its own gcs_*_free, which takes NULL too, and does not depend on any other handle.
 * Any number of threads may use a handle as const.
 */
#ifndef GCS_GCS_H
#define GCS_GCS_H

#include <stddef.h>
#include <stdint.h>

#include <gcs/export.hpp>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum gcs_code {
  GCS_OK = 0,
  GCS_ERROR_INPUT = 1,   /* Refused input, or a NULL where none may be. */
  GCS_ERROR_MEMORY = 2,  /* Nothing has changed, and nothing has leaked. */
  GCS_ERROR_SYSTEM = 3,  /* A file could not be written, or a thread could not start. */
  GCS_ERROR_INTERNAL = 4 /* A fault of this library. */
} gcs_code;

typedef struct gcs_error {
  gcs_code code;
  char message[1020]; /* The place, the cause and what would do. */
} gcs_error;

/* Finding no solution is a status, not an error. */
typedef enum gcs_status {
  GCS_SOLVED = 0,           /* Also of an analysis or a plan that was finished. */
  GCS_INFEASIBLE = 1,       /* Proved to have no solution within the tolerance, on any side. */
  GCS_FAILED = 2,           /* None found, and none ruled out. */
  GCS_UNDERCONSTRAINED = 3, /* The figure deforms, so its solutions cannot be listed. */
  GCS_STOPPED = 4           /* By a limit, a timeout or a cancel. */
} gcs_status;

typedef struct gcs_problem gcs_problem;
typedef struct gcs_options gcs_options;
typedef struct gcs_result gcs_result;
typedef struct gcs_solution gcs_solution;
typedef struct gcs_editor gcs_editor;
typedef struct gcs_edits gcs_edits;
typedef struct gcs_hand gcs_hand;
typedef struct gcs_table gcs_table;

/* As in "0.1.0". */
GCS_API const char* gcs_version(void);

/* Releases text that a function here has made. */
GCS_API void gcs_text_free(char* text);

/* ---- Problems ---- */

GCS_API gcs_code gcs_problem_new(int dim, gcs_problem** problem, gcs_error* error);
GCS_API gcs_code gcs_problem_parse(const char* text, size_t size, gcs_problem** problem, gcs_error* error);
GCS_API gcs_code gcs_problem_load(const char* path, gcs_problem** problem, gcs_error* error);
GCS_API gcs_code gcs_problem_save(const gcs_problem* problem, const char* path, gcs_error* error);
GCS_API gcs_code gcs_problem_json(const gcs_problem* problem, char** text, gcs_error* error);
GCS_API void gcs_problem_free(gcs_problem* problem);

/* `type` is as in a file. `parts` are the ids of its center or axis, then of its ends. `numbers` are its drawing: `at`,
 * then its direction or normal; or its radius. With a `number_count` of 0, it is not drawn. */
GCS_API gcs_code gcs_add_object(gcs_problem* problem, const char* id, const char* type, const char* const* parts,
                                size_t part_count, const double* numbers, size_t number_count, gcs_error* error);

/* `id` may be NULL. `value` counts for the kinds that have one. `more` is NULL, or further keys as a file writes them,
 * as in "\"axis\": \"x\"". */
GCS_API gcs_code gcs_add_constraint(gcs_problem* problem, const char* id, const char* type, const char* const* on,
                                    size_t on_count, double value, const char* more, gcs_error* error);

GCS_API gcs_code gcs_set_value(gcs_problem* problem, const char* constraint, double value, gcs_error* error);
/* Gives a dimension or a variable an expression, such as "2*height + 5". A new name becomes a variable. */
GCS_API gcs_code gcs_define(gcs_problem* problem, const char* name, const char* expression, gcs_error* error);
/* Makes a dimension a reference; or a range, with each limit that is not NULL, which is an expression. */
GCS_API gcs_code gcs_set_measured(gcs_problem* problem, const char* dimension, const char* min, const char* max,
                                  gcs_error* error);
GCS_API gcs_code gcs_set_object_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error);
GCS_API gcs_code gcs_set_constraint_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error);
GCS_API gcs_code gcs_object_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error);
GCS_API gcs_code gcs_constraint_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error);

/* ---- Options: every call takes them, or NULL for the defaults, and reads those that concern it ---- */

GCS_API gcs_code gcs_options_new(gcs_options** options, gcs_error* error);
GCS_API void gcs_options_free(gcs_options* options);

/* "timeout" (seconds), "tolerance", "absolute_tolerance", "angle_tolerance" (radians), "limit" or "threads".
 * And 0 or 1 for "flips", "keep" (an edit that does not end solved) and "follow" (of a sweep). */
GCS_API gcs_code gcs_options_set_number(gcs_options* options, const char* name, double value, gcs_error* error);
/* "planner" or "method", with the words of the command line; or "prefer", with "sizes" or "positions". */
GCS_API gcs_code gcs_options_set_word(gcs_options* options, const char* name, const char* word, gcs_error* error);

/* Called on the caller's thread, about every 20 ms of a long call. Returning 0 stops the call. */
typedef int (*gcs_progress_callback)(void* context, double fraction, size_t solutions);
GCS_API gcs_code gcs_options_set_progress(gcs_options* options, gcs_progress_callback callback, void* context,
                                          gcs_error* error);

/* From any thread: stops every call that uses these options, now or later. */
GCS_API void gcs_options_cancel(const gcs_options* options);

/* ---- Calls ---- */

GCS_API gcs_code gcs_solve(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                           gcs_error* error);
GCS_API gcs_code gcs_solve_all(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                               gcs_error* error);
GCS_API gcs_code gcs_count_solutions(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                                     gcs_error* error);
GCS_API gcs_code gcs_analyze(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                             gcs_error* error);
GCS_API gcs_code gcs_plan(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                          gcs_error* error);

/* Hands over each solution as it is found, and keeps none. It lasts until the callback returns; returning 0 stops. */
typedef int (*gcs_solution_callback)(void* context, const gcs_solution* solution);
GCS_API gcs_code gcs_for_each_solution(const gcs_problem* problem, const gcs_options* options,
                                       gcs_solution_callback callback, void* context, gcs_result** result,
                                       gcs_error* error);

/* ---- Results. These take NULL as a failed result with no solution ---- */

GCS_API gcs_status gcs_result_status(const gcs_result* result);
/* 1 only where it is proved that there is no other solution. */
GCS_API int gcs_result_complete(const gcs_result* result);
/* The degrees of freedom that a solve, an edit or an analysis found; else -1. */
GCS_API int64_t gcs_result_dof(const gcs_result* result);
GCS_API size_t gcs_result_solution_count(const gcs_result* result);
/* It lasts as long as the result. NULL if `index` is out of range. */
GCS_API const gcs_solution* gcs_result_solution(const gcs_result* result, size_t index);
/* The conflicts of an infeasible solve, or the dependent sets of an analysis. */
GCS_API size_t gcs_result_set_count(const gcs_result* result);
/* The id of a member of one, which lasts as long as the result. NULL past the last member. */
GCS_API const char* gcs_result_set_member(const gcs_result* result, size_t set, size_t member);
typedef enum gcs_list {
  GCS_FLIPPED = 0,   /* Constraints that are met on another side than drawn. */
  GCS_SUSPECTS = 1,  /* Of a failure: constraints that clash on the drawn branch. */
  GCS_REDUNDANT = 2, /* The constraints that one which an edit has added depends on, itself included. */
  GCS_MOVED = 3      /* The objects that an edit has moved, resized or added. */
} gcs_list;
/* An id in a list of a solve or an edit, which lasts as long as the result. NULL past the last. */
GCS_API const char* gcs_result_list_member(const gcs_result* result, gcs_list list, size_t member);
/* All of the result, as `--json` prints it. */
GCS_API gcs_code gcs_result_json(const gcs_result* result, char** text, gcs_error* error);
GCS_API void gcs_result_free(gcs_result* result);

/* Where one object is. What its type does not have is 0. */
typedef struct gcs_geometry {
  double at[3];        /* A point; a point of a line, a plane or an axis; a segment's first end; a center. */
  double direction[3]; /* Of a line, a segment or an axis, or a plane's normal. It has unit length. */
  double radius;
} gcs_geometry;

GCS_API gcs_code gcs_solution_geometry(const gcs_solution* solution, const char* id, gcs_geometry* geometry,
                                       gcs_error* error);
/* A body or a frame in the world. It takes a local point p to `rotation` * p + `at`. */
typedef struct gcs_pose {
  double at[3];
  double rotation[3][3]; /* By rows. */
} gcs_pose;

GCS_API gcs_code gcs_solution_pose(const gcs_solution* solution, const char* id, gcs_pose* pose, gcs_error* error);
/* All numbers in a row, object by object: `at`, then a direction or normal; or a radius. Segments and arcs have none.
 * They last as long as the solution. */
GCS_API const double* gcs_solution_numbers(const gcs_solution* solution, size_t* count);
/* The coordinates of every point, and the radius of all that has one, in the problem's order. Each sets `count` to how
 * many numbers there are, and writes them if `capacity` is no less. */
GCS_API gcs_code gcs_solution_coordinates(const gcs_solution* solution, double* numbers, size_t capacity, size_t* count,
                                          gcs_error* error);
GCS_API gcs_code gcs_solution_radii(const gcs_solution* solution, double* numbers, size_t capacity, size_t* count,
                                    gcs_error* error);
/* What a variable, a dimension, or an expression of them comes to. */
GCS_API gcs_code gcs_solution_value(const gcs_solution* solution, const char* expression, double* value,
                                    gcs_error* error);
/* 1 if it is certified; then `error_bound`, unless that is NULL, gets its distance from the true root at most. */
GCS_API int gcs_solution_certified(const gcs_solution* solution, double* error_bound);

/* ---- Editing. An edit that does not end solved leaves the editor as it was ---- */

/* Solves once, and gives that result too. */
GCS_API gcs_code gcs_editor_new(const gcs_problem* problem, const gcs_options* options, gcs_editor** editor,
                                gcs_result** result, gcs_error* error);
GCS_API void gcs_editor_free(gcs_editor* editor);
/* The current problem, drawn at the current solution. */
GCS_API gcs_code gcs_editor_problem(const gcs_editor* editor, gcs_problem** problem, gcs_error* error);

/* In 2D, `z` is 0. */
GCS_API gcs_code gcs_editor_drag(gcs_editor* editor, const char* point, double x, double y, double z,
                                 const gcs_options* options, gcs_result** result, gcs_error* error);
GCS_API gcs_code gcs_editor_set_value(gcs_editor* editor, const char* constraint, double value,
                                      const gcs_options* options, gcs_result** result, gcs_error* error);
/* `json` is one constraint, as a file writes it. */
GCS_API gcs_code gcs_editor_add(gcs_editor* editor, const char* json, const gcs_options* options, gcs_result** result,
                                gcs_error* error);
GCS_API gcs_code gcs_editor_remove(gcs_editor* editor, const char* constraint, const gcs_options* options,
                                   gcs_result** result, gcs_error* error);
GCS_API gcs_code gcs_editor_flip(gcs_editor* editor, const char* constraint, const gcs_options* options,
                                 gcs_result** result, gcs_error* error);
/* `json` is one object, as a file writes it. */
GCS_API gcs_code gcs_editor_add_object(gcs_editor* editor, const char* id, const char* json, const gcs_options* options,
                                       gcs_result** result, gcs_error* error);
/* Refused while something uses it; with `cascade` not 0, that is removed too. */
GCS_API gcs_code gcs_editor_remove_object(gcs_editor* editor, const char* id, int cascade, const gcs_options* options,
                                          gcs_result** result, gcs_error* error);

/* An editor of its own, for undo. */
GCS_API gcs_code gcs_editor_copy(const gcs_editor* editor, gcs_editor** copy, gcs_error* error);

/* The ids of the objects that can still move or change size. They last until the editor's next edit or its end. */
GCS_API gcs_code gcs_editor_free_objects(gcs_editor* editor, const char* const** ids, size_t* count, gcs_error* error);

/* Several edits that succeed or fail as one. The changes are made in order; then come the flips, and then the drags. */
GCS_API gcs_code gcs_edits_new(gcs_edits** edits, gcs_error* error);
GCS_API void gcs_edits_free(gcs_edits* edits);
GCS_API gcs_code gcs_edits_set_value(gcs_edits* edits, const char* name, double value, gcs_error* error);
/* As gcs_define and gcs_set_measured. What they refuse is reported by gcs_editor_apply. */
GCS_API gcs_code gcs_edits_define(gcs_edits* edits, const char* name, const char* expression, gcs_error* error);
GCS_API gcs_code gcs_edits_set_measured(gcs_edits* edits, const char* dimension, const char* min, const char* max,
                                        gcs_error* error);
GCS_API gcs_code gcs_edits_add(gcs_edits* edits, const char* json, gcs_error* error);
GCS_API gcs_code gcs_edits_add_object(gcs_edits* edits, const char* id, const char* json, gcs_error* error);
GCS_API gcs_code gcs_edits_remove(gcs_edits* edits, const char* constraint, gcs_error* error);
GCS_API gcs_code gcs_edits_remove_object(gcs_edits* edits, const char* id, int cascade, gcs_error* error);
GCS_API gcs_code gcs_edits_flip(gcs_edits* edits, const char* constraint, gcs_error* error);
GCS_API gcs_code gcs_edits_drag(gcs_edits* edits, const char* id, double x, double y, double z, gcs_error* error);
GCS_API gcs_code gcs_editor_apply(gcs_editor* editor, const gcs_edits* edits, const gcs_options* options,
                                  gcs_result** result, gcs_error* error);

/* Takes hold of an object or a group at the 3 numbers `at`, which may be NULL for a point. The rim of a circle or an
 * arc resizes it. Freeing the hand lets go. A move is refused after any other edit, and once the editor is gone. */
GCS_API gcs_code gcs_editor_grab(gcs_editor* editor, const char* id, const double* at, const gcs_options* options,
                                 gcs_hand** hand, gcs_error* error);
GCS_API gcs_code gcs_hand_move(gcs_hand* hand, double x, double y, double z, const gcs_options* options,
                               gcs_result** result, gcs_error* error);
GCS_API void gcs_hand_free(gcs_hand* hand);

/* ---- Sweeps and suggestions ---- */

/* Solves for each row of `values`, which has one value for each of `dimensions`. */
GCS_API gcs_code gcs_sweep(const gcs_problem* problem, const char* const* dimensions, size_t dimension_count,
                           const double* values, size_t rows, const gcs_options* options, gcs_table** table,
                           gcs_error* error);
GCS_API size_t gcs_table_rows(const gcs_table* table);
/* GCS_FAILED if `row` is out of range. */
GCS_API gcs_status gcs_table_status(const gcs_table* table, size_t row);
/* As gcs_solution_numbers has them, and NaN in a row that is not solved. NULL if `row` is out of range. */
GCS_API const double* gcs_table_numbers(const gcs_table* table, size_t row, size_t* count);
GCS_API void gcs_table_free(gcs_table* table);

/* The problem with constraints added that leave no deformation and add no redundancy; with `anchor` not 0, no
 * displacement either. `text`, unless it is NULL, gets JSON that names them as "added", and says if it was "stopped".
 */
GCS_API gcs_code gcs_suggest(const gcs_problem* problem, int anchor, const gcs_options* options, gcs_problem** firm,
                             char** text, gcs_error* error);

#ifdef __cplusplus
}
#endif

#endif
