/* The sections of a file, and what is made of them at its end. */
#include <strings.h>

#include "io/gmsh/gmsh.h"

#define REMEDY "save it as 4.1 or 2.2, as in: gmsh OLD.msh -save -format msh41 -o NEW.msh"

static const struct encoding as_text = {AS_TEXT, false};

morph_status gmsh_count(struct gmsh_reader *r, const char *items, int least_bytes, int64_t *count) {
    TRY(scan_integer(&r->s, r->is_version_2 ? as_text : r->size_type, "a count", 0, INT64_MAX,
                     count));
    TRY(scan_check_room(&r->s, items, *count, least_bytes));
    if (r->is_version_2 && r->is_binary)
        scan_line(&r->s);
    return MORPH_OK;
}

morph_status gmsh_skip(struct gmsh_reader *r, struct encoding encoding, int64_t count) {
    struct span word;
    TRY(scan_check_room(&r->s, "numbers", count, encoded_size(encoding)));
    if (encoding.type != AS_TEXT && count * encoded_size(encoding) <= r->s.end - r->s.at) {
        r->s.at += count * encoded_size(encoding);
        return MORPH_OK;
    }
    for (int64_t i = 0; i < count; i++)
        if (encoding.type != AS_TEXT || !scan_word(&r->s, &word) || *word.begin == '$')
            return FAIL_IN(&r->s, "the section ends where a number should be");
    return MORPH_OK;
}

static morph_status read_byte_order(struct gmsh_reader *r, int64_t data_size) {
    int64_t one;
    scan_line(&r->s);
    bool is_big = r->s.at < r->s.end && *r->s.at == 0;
    if (data_size != 8 && (data_size != 4 || r->is_version_2))
        return FAIL_IN(&r->s, "binary files with a data size of %d are not read", (int)data_size);
    r->int_type = (struct encoding){INT32, is_big};
    r->size_type = (struct encoding){r->is_version_2  ? INT32
                                     : data_size == 4 ? UINT32
                                                      : UINT64,
                                     is_big};
    r->mixed.source->encoding = (struct encoding){FLOAT64, is_big};
    return scan_integer(&r->s, r->int_type, "the mark of the byte order", 1, 1, &one);
}

static morph_status read_format(struct gmsh_reader *r) {
    double version;
    int64_t is_binary, data_size;
    struct source *source = r->mixed.source;
    TRY(scan_real(&r->s, as_text, "the version", &version));
    r->is_version_2 = version >= 2 && version < 3;
    if (!r->is_version_2 && version != 4.1)
        return FAIL_IN(&r->s, "MSH version %.*s is not read; " REMEDY,
                       QUOTED(((struct span){r->s.last, r->s.at})));
    TRY(scan_integer(&r->s, as_text, "the file type", 0, 1, &is_binary));
    TRY(scan_integer(&r->s, as_text, "the data size", 0, 16, &data_size));
    r->is_binary = is_binary;
    int variant = r->is_version_2 * GMSH_VERSION_2 + r->is_binary * GMSH_BINARY;
    struct encoding before = source->encoding;
    if (r->is_binary)
        TRY(read_byte_order(r, data_size));
    if (source->variant >= 0 &&
        (source->variant != variant || before.is_big_endian != source->encoding.is_big_endian))
        return FAIL_IN(&r->s, "this $MeshFormat differs from the first");
    source->variant = variant;
    return MORPH_OK;
}

/* The rest of the line, without its quotes. */
static struct span take_name(struct scanner *s) {
    struct span name = scan_line(s);
    if (!starts_with(name, "\""))
        return name;
    const char *quote = name.end - 1;
    while (*quote != '"')
        quote--;
    return trimmed((struct span){name.begin + 1, quote > name.begin ? quote : name.end});
}

static morph_status read_names(struct gmsh_reader *r) {
    int64_t count, dim, group;
    TRY(scan_integer(&r->s, as_text, "the number of names", 0, INT32_MAX, &count));
    for (int64_t i = 0; i < count; i++) {
        TRY(scan_integer(&r->s, as_text, "a dimension", 0, 3, &dim));
        TRY(scan_integer(&r->s, as_text, "a physical tag", -INT32_MAX, INT32_MAX, &group));
        int64_t offset = r->s.at - r->s.input->all.begin;
        struct span name = take_name(&r->s);
        if (name.begin < name.end)
            TRY(lookup_add(r->mixed.scratch, &r->names[dim], group < 0 ? -group : group, offset));
    }
    return MORPH_OK;
}

morph_status gmsh_open_group(const void *context, morph_mesh *mesh, int64_t group,
                             struct marker **marker) {
    const struct gmsh_reader *r = context;
    const struct lookup *names = &r->names[mesh->dim - 1];
    int64_t place = lookup_find(names, group);
    if (lookup_has(names, place, group)) {
        struct scanner s = r->s;
        s.at = s.input->all.begin + names->at[place].value;
        TRY(open_named_marker(mesh, take_name(&s), marker));
    } else {
        TRY(open_numbered_marker(mesh, group, marker));
    }
    (*marker)->tag = group;
    return MORPH_OK;
}

static bool ends_section(struct span rest, struct span heading) {
    int64_t length = heading.end - heading.begin - 1;
    return rest.end - rest.begin >= 4 + length && strncasecmp(rest.begin, "$End", 4) == 0 &&
           strncasecmp(rest.begin + 4, heading.begin + 1, (size_t)length) == 0;
}

static morph_status pass_section(struct gmsh_reader *r, struct span heading) {
    const char *at = r->s.at;
    while (at < r->s.end && !(*at == '$' && ends_section((struct span){at, r->s.end}, heading)))
        at++;
    if (at == r->s.end)
        return FAIL_IN(&r->s, "%.*s has no end; is the file cut short?", QUOTED(heading));
    r->s.at = at;
    bool is_field = span_is(heading, "$NodeData") || span_is(heading, "$ElementData") ||
                    span_is(heading, "$ElementNodeData");
    return mixed_note_extra(&r->mixed, is_field ? "fields" : "further sections");
}

static morph_status read_section(struct gmsh_reader *r, struct span heading) {
    bool is_parametric = span_is(heading, "$ParametricNodes");
    bool is_partitioned = span_is(heading, "$PartitionedEntities");
    bool is_nodes = is_parametric || span_is(heading, "$Nodes");
    bool is_entities = !r->is_version_2 && (is_partitioned || span_is(heading, "$Entities"));
    bool is_elements = span_is(heading, "$Elements");
    if (span_is(heading, "$NOD"))
        return FAIL_IN(&r->s, "MSH version 1 is not read; " REMEDY);
    if (span_is(heading, "$MeshFormat"))
        return read_format(r);
    if (span_is(heading, "$PhysicalNames"))
        return read_names(r);
    if (span_is(heading, "$Periodic") && r->has_elements)
        return gmsh_read_periodic(r);
    if (!is_nodes && !is_entities && !is_elements)
        return pass_section(r, heading);
    if (r->mixed.source->variant < 0 || (r->has_elements && !is_elements))
        return FAIL_IN(&r->s, "%.*s must come %s", QUOTED(heading),
                       r->has_elements ? "before $Elements" : "after $MeshFormat");
    return is_nodes      ? gmsh_read_nodes(r, is_parametric)
           : is_entities ? gmsh_read_entities(r, is_partitioned)
                         : gmsh_read_elements(r);
}

/* Text between the sections is passed over, as Gmsh does. */
static morph_status read_sections(struct gmsh_reader *r) {
    for (struct span heading, word; scan_word(&r->s, &heading);) {
        scan_line(&r->s);
        if (*heading.begin != '$')
            continue;
        r->s.last = heading.begin;
        TRY(read_section(r, heading));
        if (!scan_word(&r->s, &word) || !ends_section(word, heading))
            return FAIL_IN(&r->s, "%.*s does not end here as its counts say; is it cut short?",
                           QUOTED(heading));
    }
    if (r->mixed.source->variant < 0)
        return FAIL(MORPH_ERR_FORMAT, "%s is not a Gmsh mesh: it has no $MeshFormat",
                    r->s.input->path);
    if (r->mixed.mesh->cells.count == 0 && r->mixed.of_dim[2].count == 0)
        return FAIL(MORPH_ERR_FORMAT,
                    "%s has no 2D or 3D elements; if there are physical groups, Gmsh saves only "
                    "those, so give the cells one",
                    r->s.input->path);
    return MORPH_OK;
}

static bool has_all_nodes(struct node_list a, struct node_list b) {
    int found = 0;
    for (int k = 0; k < b.size; k++)
        for (int j = 0; j < a.size; j++)
            found |= (a.at[j] == b.at[k]) << k;
    return a.size == b.size && found == (1 << b.size) - 1;
}

/* The same in any order of the nodes, since a group may reverse its elements. */
static uint64_t hash_of(struct node_list nodes) {
    uint64_t sum = 0;
    for (int k = 0; k < nodes.size; k++) {
        uint64_t bits = ((uint64_t)nodes.at[k] + 1) * 0x9e3779b97f4a7c15;
        sum += (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
    }
    return sum >> 24;
}

/* Version 2 lists a cell again for each further group that it is in. */
static morph_status drop_repeated_cells(morph_mesh *mesh) {
    SCRATCH(scratch);
    struct elements all = mesh->cells, *kept = &mesh->cells;
    uint64_t size = 2 * (uint64_t)all.count;
    int32_t *table; /* of the cells kept, from 1 */
    NEW_ZEROED(&scratch, table, (int64_t)size);
    *kept = (struct elements){0};
    for (int32_t cell = 0; cell < all.count; cell++) {
        struct node_list nodes = element_nodes(&all, cell);
        uint64_t i = hash_of(nodes) % size;
        while (table[i] && !has_all_nodes(nodes, element_nodes(&all, table[i] - 1)))
            i = (i + 1) % size;
        if (table[i])
            continue;
        TRY(elements_copy(&mesh->pool, kept, &all, cell, NULL));
        table[i] = cell + 1;
    }
    pool_drop(&mesh->pool, all.shape);
    pool_drop(&mesh->pool, all.start);
    pool_drop(&mesh->pool, all.data);
    return MORPH_OK;
}

bool gmsh_recognises(const struct input *input) {
    struct scanner s = scanner_of(input);
    return scan_keyword(&s, "$MeshFormat") || scan_keyword(&s, "$Comments") ||
           scan_keyword(&s, "$NOD");
}

morph_status gmsh_read(morph_mesh *mesh, struct source *source) {
    SCRATCH(scratch);
    struct gmsh_reader r = {.s = scanner_of(&source->input),
                            .mixed = {.scratch = &scratch, mesh, source}};
    mesh->dim = 3;
    source->variant = -1;
    TRY(read_sections(&r));
    TRY(mixed_settle_cells(&r.mixed));
    struct lookup *zones = &r.entities[mesh->dim];
    lookup_sort(zones);
    bool has_zones = zones->count > 0 && zones->at[0].key != zones->at[zones->count - 1].key;
    if (has_zones && r.is_version_2)
        TRY(drop_repeated_cells(mesh));
    if (has_zones || r.names[mesh->dim].count > 0)
        TRY(mixed_note_extra(&r.mixed, "physical groups of cells"));
    lookup_sort(&r.names[mesh->dim - 1]);
    TRY(mixed_make_markers(&r.mixed, gmsh_open_group, &r));
    TRY(gmsh_check_whole(&r));
    return gmsh_pair_markers(&r);
}
