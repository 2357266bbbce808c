#include "io/foam/place.h"

#include <stdlib.h>

#include "io/foam/foam.h"
#include "io/foam/times.h"

static bool has_folder(const char *folder, const char *name) {
    struct path inner;
    return join_path(folder, name, &inner) == MORPH_OK && is_folder(inner.text);
}

static bool is_case(const char *folder) {
    return has_folder(folder, "constant") || has_folder(folder, "system");
}

/* Of an absolute path. */
static struct path parent_of(const struct path *path) {
    struct path parent = *path;
    size_t length = (size_t)(last_name(path->text) - path->text);
    parent.text[length > 1 ? length - 1 : length] = '\0';
    return parent;
}

/* Resolves as much of an absolute path as exists. */
static morph_status resolve_start(struct path *path) {
    struct path start = *path, real;
    while (!realpath(start.text, real.text)) {
        if (!start.text[1])
            return FILE_ERROR("open", path->text);
        start = parent_of(&start);
    }
    const char *rest = path->text + strlen(start.text);
    return *rest ? join_path(real.text, rest + (*rest == '/'), path)
                 : make_path(path, "%s", real.text);
}

/* Absolute and without dots. Links stay, since their names tell the time and the region. */
static morph_status make_absolute(const char *path, size_t length, struct path *made) {
    if (!realpath(*path == '/' ? "/" : ".", made->text))
        return FILE_ERROR("open", path);
    for (size_t at = 0, n; at < length; at += n + 1) {
        struct path name;
        n = strcspn(path + at, "/");
        TRY(make_path(&name, "%.*s", (int)n, path + at));
        if (strcmp(name.text, "..") == 0) {
            TRY(resolve_start(made));
            *made = parent_of(made);
        } else if (n > 0 && strcmp(name.text, ".") != 0) {
            TRY(join_path(made->text, name.text, made));
        }
    }
    return MORPH_OK;
}

/* A number is a time only within a case, since cases are often numbered too. */
static bool is_time_folder(const struct path *folder) {
    struct path parent = parent_of(folder);
    double time;
    return foam_parse_time(last_name(folder->text), &time) &&
           (time == CONSTANT_TIME || (is_case(parent.text) && !is_case(folder->text)));
}

/* Whether a polyMesh belongs directly in it. */
static bool is_time_or_region(const struct path *folder) {
    struct path parent = parent_of(folder);
    return is_time_folder(folder) || (is_time_folder(&parent) && !is_case(folder->text));
}

static morph_status set_folder(struct foam_place *place) {
    TRY(make_path(&place->folder, "%s/%s%s%s", place->root.text, place->time,
                  *place->region ? "/" : "", place->region));
    TRY(resolve_start(&place->folder));
    return join_path(place->folder.text, "polyMesh", &place->folder);
}

/* Of the polyMesh in this folder. */
static morph_status place_within(struct path folder, struct foam_place *place) {
    if (!is_time_or_region(&folder)) {
        TRY(resolve_start(&folder));
        if (!is_time_or_region(&folder))
            return join_path(folder.text, "polyMesh", &place->folder);
    }
    if (!is_time_folder(&folder)) {
        (void)snprintf(place->region, sizeof place->region, "%.*s", NAME_MAX,
                       last_name(folder.text));
        folder = parent_of(&folder);
    }
    (void)snprintf(place->time, sizeof place->time, "%.*s", NAME_MAX, last_name(folder.text));
    place->root = parent_of(&folder);
    TRY(resolve_start(&place->root));
    return set_folder(place);
}

static bool is_named_mesh(const struct path *folder) {
    return strcmp(last_name(folder->text), "polyMesh") == 0;
}

/* If the path is of a whole case, sets `names_case`, and gives the place in `constant`. */
static morph_status locate(const char *path, bool is_file, struct foam_place *place,
                           bool *names_case) {
    struct path folder;
    *place = (struct foam_place){.time = "constant"};
    *names_case = false;
    TRY(make_absolute(path, is_file ? (size_t)(last_name(path) - path) : strlen(path), &folder));
    if (!is_named_mesh(&folder) && !is_time_or_region(&folder))
        TRY(resolve_start(&folder));
    if (!has_folder(folder.text, "constant/polyMesh")) {
        if (has_folder(folder.text, "polyMesh"))
            return place_within(folder, place);
        if (is_named_mesh(&folder))
            return place_within(parent_of(&folder), place);
        if (foam_count_members(folder.text) > N_FOAM_FILES / 2) {
            place->folder = folder;
            return resolve_start(&place->folder);
        }
        if (is_time_or_region(&folder))
            return place_within(folder, place);
    }
    *names_case = true;
    place->root = folder;
    TRY(resolve_start(&place->root));
    return set_folder(place);
}

static morph_status find_latest(const char *file, double limit, struct foam_place *place) {
    if (!*place->root.text)
        return MORPH_OK;
    TRY(foam_latest_time(place->root.text, place->region, file, limit, place->time));
    return set_folder(place);
}

morph_status foam_find_current(const struct foam_place *in_case, const char *part, const char *file,
                               struct foam_place *current) {
    double start;
    bool is_stated;
    *current = *in_case;
    TRY(make_path(&current->root, "%s", part));
    TRY(find_latest(file, LATEST_TIME, current));
    if (strcmp(current->time, "constant") == 0)
        return MORPH_OK;
    TRY(foam_start_time(in_case->root.text, part, &start, &is_stated));
    return find_latest(file, start, current);
}

morph_status foam_check_current(const struct foam_place *place, bool *is_current) {
    struct foam_place current;
    double start, own, found;
    bool is_stated;
    *is_current = true;
    if (!is_folder(place->root.text))
        return MORPH_OK;
    TRY(foam_find_current(place, place->root.text, "points", &current));
    (void)foam_parse_time(place->time, &own);
    (void)foam_parse_time(current.time, &found);
    if (found == own)
        return MORPH_OK;
    TRY(foam_start_time(place->root.text, place->root.text, &start, &is_stated));
    *is_current = found < own && own <= start; /* it may not be written yet */
    if (!*is_current)
        warning_add("a run of the case will read the mesh in '%s', not the one written to '%s'",
                    current.folder.text, place->time);
    return MORPH_OK;
}

/* The time up to which a run of the case looks for its mesh. Warns if that may be a surprise. */
static morph_status choose_time(const struct foam_place *place, double *start) {
    struct foam_place latest = *place;
    bool is_stated;
    double time;
    *start = LATEST_TIME;
    TRY(find_latest("points", LATEST_TIME, &latest));
    if (!foam_parse_time(latest.time, &time) || time == CONSTANT_TIME)
        return MORPH_OK;
    TRY(foam_start_time(place->root.text, place->root.text, start, &is_stated));
    if (!is_stated)
        warning_add("system/controlDict gives no plain start time, so the latest mesh was read, "
                    "from '%s'",
                    latest.folder.text);
    else if (time > *start)
        warning_add("the mesh in '%s' was passed over, since system/controlDict starts the run "
                    "earlier; name that folder to read it",
                    latest.folder.text);
    return MORPH_OK;
}

static morph_status refuse_input(const char *path, const struct foam_place *place) {
    struct decomposition found = {0};
    if (*place->root.text)
        TRY(foam_survey_parts(place->root.text, &found));
    return FAIL(MORPH_ERR_FORMAT, "%s has no OpenFOAM mesh in %s/%s%spolyMesh%s", path, place->time,
                place->region, *place->region ? "/" : "",
                found.n_parts > 0 || *found.collated
                    ? "; join the decomposed case with reconstructParMesh first"
                    : ", nor is it a polyMesh folder");
}

morph_status foam_find_input(const char *path, struct foam_place *place, struct path *folders) {
    bool names_case;
    double limit;
    TRY(locate(path, !is_folder(path), place, &names_case));
    if (names_case)
        TRY(choose_time(place, &limit));
    else
        (void)foam_parse_time(place->time, &limit);
    for (int member = 0; member < N_FOAM_FILES; member++) {
        struct foam_place found = *place;
        bool goes_with_faces = member == FOAM_OWNER || member == FOAM_NEIGHBOUR;
        TRY(find_latest(foam_file_names[goes_with_faces ? FOAM_FACES : member], limit, &found));
        if (!realpath(found.folder.text, folders[member].text))
            return refuse_input(path, &found);
    }
    return find_latest("points", limit, place);
}

static bool names_case_file(const char *path) {
    return ends_with(path, ".foam") && !is_folder(path);
}

morph_status foam_find_output(const char *path, const struct foam_place *origin,
                              struct foam_place *place) {
    struct foam_place same, current;
    bool names_case;
    if (!*path)
        return FAIL(MORPH_ERR_FILE, "cannot write '': the path is empty");
    TRY(locate(path, names_case_file(path), place, &names_case));
    if (!names_case || !origin || !*origin->root.text)
        return MORPH_OK;
    same = *origin;
    same.root = place->root;
    TRY(set_folder(&same));
    if (!is_folder(same.folder.text) || (*same.region && is_folder(place->folder.text)))
        return MORPH_OK;
    TRY(foam_find_current(&same, same.root.text, "points", &current));
    if (strcmp(same.root.text, origin->root.text) != 0 && strcmp(current.time, same.time) != 0)
        (void)snprintf(same.time, sizeof same.time, "constant");
    *place = same;
    return set_folder(place);
}

morph_status foam_touch_case(const char *path) {
    if (!names_case_file(path) || exists(path))
        return MORPH_OK;
    FILE *file = fopen(path, "a");
    return file && fclose(file) == 0 ? MORPH_OK : FILE_ERROR("write", path);
}
