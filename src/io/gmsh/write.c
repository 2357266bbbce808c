/* Each marker becomes an entity with its own physical group, and so do the cells. */
#include "base/number.h"
#include "io/gmsh/gmsh.h"

enum { LONGEST_NAME = 127, N_SHAPES = MORPH_PYRAMID + 1 };

struct part {
    const struct elements *list;
    int dim;
    int64_t tag, count[N_SHAPES];
    char name[LONGEST_NAME + 1];
};

struct plan {
    const struct writing *w;
    struct part *parts; /* the cells come last */
    int32_t n_parts;
    int64_t n_blocks, n_elements;
};

struct sink {
    FILE *file;
    bool is_binary, is_version_2;
};

/* `after` is for text only. */
static void put_number(struct sink to, enum number_type type, int64_t value, char after) {
    struct encoding encoding = {type, false};
    char bytes[8];
    if (!to.is_binary) {
        put_integer(to.file, value, after);
        return;
    }
    encode_integer(encoding, value, bytes);
    put_span(to.file, (struct span){bytes, bytes + encoded_size(encoding)});
}

static void put_int(struct sink to, int64_t value, char after) {
    put_number(to, INT32, value, after);
}

static void put_size(struct sink to, int64_t value, char after) {
    put_number(to, to.is_version_2 ? INT32 : UINT64, value, after);
}

static void put_point(struct sink to, vec point, char after) {
    const double xyz[] = {point.x, point.y, point.z};
    for (int k = 0; k < 3; k++)
        if (to.is_binary) {
            char bytes[8];
            encode_real((struct encoding){FLOAT64, false}, xyz[k], bytes);
            put_span(to.file, (struct span){bytes, bytes + 8});
        } else {
            put_real(to.file, xyz[k], (char)(k < 2 ? ' ' : after));
        }
}

static void end_section(struct sink to, const char *name) {
    (void)fprintf(to.file, "%s$End%s\n", to.is_binary ? "\n" : "", name);
}

/* Its items are tagged from 1. */
static void begin_list(struct sink to, const char *name, int64_t n_blocks, int64_t count) {
    (void)fprintf(to.file, "$%s\n", name);
    if (to.is_version_2) {
        put_integer(to.file, count, '\n');
        return;
    }
    put_size(to, n_blocks, ' ');
    put_size(to, count, ' ');
    put_size(to, 1, ' ');
    put_size(to, count, '\n');
}

static void put_block_header(struct sink to, const struct part *part, int kind, int64_t count) {
    put_int(to, part->dim, ' ');
    put_int(to, part->tag, ' ');
    put_int(to, kind, ' ');
    put_size(to, count, '\n');
}

static void put_entities(struct sink to, const struct plan *p) {
    const morph_mesh *mesh = p->w->mesh;
    (void)fputs("$Entities\n", to.file);
    for (int dim = 0; dim < 4; dim++)
        put_size(to, dim == mesh->dim - 1 ? mesh->n_markers : dim == mesh->dim,
                 dim < 3 ? ' ' : '\n');
    struct box box = box_of(mesh->dim, mesh->n_nodes, p->w->xyz);
    for (const struct part *part = p->parts; part < p->parts + p->n_parts; part++) {
        put_int(to, part->tag, ' ');
        put_point(to, box.low, ' ');
        put_point(to, box.high, ' ');
        put_size(to, 1, ' ');
        put_int(to, part->tag, ' ');
        put_size(to, 0, '\n');
    }
    end_section(to, "Entities");
}

static void put_nodes(struct sink to, const struct plan *p) {
    const morph_mesh *mesh = p->w->mesh;
    begin_list(to, "Nodes", 1, mesh->n_nodes);
    if (!to.is_version_2)
        put_block_header(to, &p->parts[mesh->n_markers], 0, mesh->n_nodes);
    for (int32_t node = 0; !to.is_version_2 && node < mesh->n_nodes; node++)
        put_size(to, node + 1, '\n');
    for (int32_t node = 0; node < mesh->n_nodes; node++) {
        if (to.is_version_2)
            put_size(to, node + 1, ' ');
        put_point(to, vec_load(mesh->dim, p->w->xyz, node), '\n');
    }
    end_section(to, "Nodes");
}

static void put_element(struct sink to, const morph_mesh *mesh, const struct part *part, int32_t i,
                        int shape, int64_t tag) {
    int32_t room[MAX_ELEMENT_SIZE], nodes[8];
    struct node_list corners =
        part->dim == mesh->dim ? positive_nodes(mesh, i, room) : element_nodes(part->list, i);
    memcpy(nodes, corners.at, (size_t)corners.size * sizeof *nodes);
    gmsh_swap_corners(shape, nodes);
    put_size(to, tag, ' ');
    if (to.is_version_2 && !to.is_binary) {
        put_int(to, gmsh_linear_type(shape), ' ');
        put_int(to, 2, ' ');
    }
    for (int k = 0; to.is_version_2 && k < 2; k++)
        put_int(to, part->tag, ' ');
    for (int k = 0; k < corners.size; k++)
        put_size(to, nodes[k] + 1, k + 1 < corners.size ? ' ' : '\n');
}

static void put_block(struct sink to, const morph_mesh *mesh, const struct part *part, int shape,
                      int64_t *tag) {
    if (!to.is_version_2) {
        put_block_header(to, part, gmsh_linear_type(shape), part->count[shape]);
    } else if (to.is_binary) {
        put_int(to, gmsh_linear_type(shape), 0);
        put_int(to, part->count[shape], 0);
        put_int(to, 2, 0);
    }
    for (int32_t i = 0; i < part->list->count; i++)
        if (plain_shape(part->list, i) == shape)
            put_element(to, mesh, part, i, shape, ++*tag);
}

static void put_mesh(FILE *file, const void *context) {
    const struct plan *p = context;
    const morph_mesh *mesh = p->w->mesh;
    struct sink to = {file, p->w->variant & GMSH_BINARY, p->w->variant & GMSH_VERSION_2};
    int64_t tag = 0;
    (void)fprintf(file, "$MeshFormat\n%s %d 8\n", to.is_version_2 ? "2.2" : "4.1", to.is_binary);
    if (to.is_binary)
        put_int(to, 1, 0);
    end_section(to, "MeshFormat");
    if (mesh->n_markers > 0) {
        (void)fprintf(file, "$PhysicalNames\n%d\n", mesh->n_markers);
        for (const struct part *part = p->parts; part < p->parts + mesh->n_markers; part++)
            (void)fprintf(file, "%d %d \"%s\"\n", part->dim, (int)part->tag, part->name);
        (void)fputs("$EndPhysicalNames\n", file);
    }
    if (!to.is_version_2)
        put_entities(to, p);
    put_nodes(to, p);
    begin_list(to, "Elements", p->n_blocks, p->n_elements);
    for (const struct part *part = p->parts; part < p->parts + p->n_parts; part++)
        for (int shape = MORPH_LINE; shape < N_SHAPES; shape++)
            if (part->count[shape] > 0)
                put_block(to, mesh, part, shape, &tag);
    end_section(to, "Elements");
}

/* Markers that all came from Gmsh keep their tags, and so do ones that are all named by numbers. */
static void choose_tags(const struct plan *p) {
    const morph_mesh *mesh = p->w->mesh;
    int64_t highest = 0;
    bool are_numbers = true, have_tags = true;
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        const char *name = mesh->markers[m].name;
        have_tags &= mesh->markers[m].tag > 0 && mesh->markers[m].tag < 1000000000;
        are_numbers &= *name >= '1' && strlen(name) < 10 &&
                       strspn(name, "0123456789") == strlen(name) &&
                       parse_integer(name, name + strlen(name), &p->parts[m].tag);
    }
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        p->parts[m].tag = have_tags ? mesh->markers[m].tag : are_numbers ? p->parts[m].tag : m + 1;
        highest = p->parts[m].tag > highest ? p->parts[m].tag : highest;
    }
    p->parts[mesh->n_markers].tag = highest + 1;
}

/* Names are short, and have no way to escape a quote. */
static morph_status choose_name(const struct plan *p, int32_t m) {
    const morph_mesh *mesh = p->w->mesh;
    const char *name = mesh->markers[m].name;
    char *legal = p->parts[m].name;
    size_t length = strnlen(name, LONGEST_NAME);
    while (length > LONGEST_NAME - 3 && (name[length] & 0xc0) == 0x80)
        length--;
    for (size_t i = 0; i < length; i++)
        legal[i] = (char)(name[i] == '"' ? '\'' : name[i]);
    if (strcmp(name, legal) == 0)
        return MORPH_OK;
    for (int32_t other = 0; other < mesh->n_markers; other++)
        if (other != m &&
            strcmp(legal, other < m ? p->parts[other].name : mesh->markers[other].name) == 0)
            return FAIL(MORPH_ERR_ARGUMENT,
                        "cannot write '%s': the markers '%s' and '%s' would have one name in Gmsh",
                        p->w->path, name, mesh->markers[other].name);
    warning_add("the marker '%s' is named '%s' in Gmsh", name, legal);
    return MORPH_OK;
}

static void plan_part(struct plan *p, const struct elements *list, int dim) {
    struct part *part = &p->parts[p->n_parts++];
    part->list = list;
    part->dim = dim;
    for (int32_t i = 0; i < list->count; i++)
        part->count[plain_shape(list, i)]++;
    for (int shape = MORPH_LINE; shape < N_SHAPES; shape++) {
        p->n_blocks += part->count[shape] > 0;
        p->n_elements += part->count[shape];
    }
}

static morph_status write_mesh(const struct writing *w) {
    SCRATCH(scratch);
    const morph_mesh *mesh = w->mesh;
    struct plan p = {.w = w};
    if (mesh->cells.count == 0)
        return FAIL(MORPH_ERR_ARGUMENT, "cannot write '%s': a Gmsh mesh needs cells", w->path);
    NEW_ZEROED(&scratch, p.parts, mesh->n_markers + 1);
    for (int32_t m = 0; m < mesh->n_markers; m++) {
        TRY(choose_name(&p, m));
        plan_part(&p, &mesh->markers[m].faces, mesh->dim - 1);
        if (p.parts[m].count[MORPH_VERTEX] > 0)
            warning_add("the bare nodes of the marker '%s' are left out", mesh->markers[m].name);
    }
    plan_part(&p, &mesh->cells, mesh->dim);
    choose_tags(&p);
    warn_of_lost_roles(mesh);
    return write_file(w->path, put_mesh, &p);
}

const struct format gmsh_format = {"Gmsh",
                                   {"gmsh4", "gmsh4-binary", "gmsh2", "gmsh2-binary"},
                                   {".msh"},
                                   .recognises = gmsh_recognises,
                                   .read = gmsh_read,
                                   .write = write_mesh};
