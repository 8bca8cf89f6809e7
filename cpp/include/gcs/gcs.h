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
GCS_API gcs_code gcs_set_object_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error);
GCS_API gcs_code gcs_set_constraint_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error);
GCS_API gcs_code gcs_object_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error);
GCS_API gcs_code gcs_constraint_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error);

/* ---- Options: every call takes them, or NULL for the defaults, and reads those that concern it ---- */

GCS_API gcs_code gcs_options_new(gcs_options** options, gcs_error* error);
GCS_API void gcs_options_free(gcs_options* options);

/* "timeout" (seconds), "tolerance", "absolute_tolerance", "angle_tolerance" (radians), "limit" or "threads". */
GCS_API gcs_code gcs_options_set_number(gcs_options* options, const char* name, double value, gcs_error* error);
/* "planner" or "method", with the words of the command line. */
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

#ifdef __cplusplus
}
#endif

#endif
