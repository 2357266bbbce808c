#include "io/vtk/xml.h"

#include <stdlib.h>

static const char *find(struct span span, const char *text) {
    for (; (span.begin = memchr(span.begin, *text, (size_t)(span.end - span.begin))); span.begin++)
        if (starts_with(span, text))
            return span.begin;
    return NULL;
}

static struct span take_name(struct span *rest) {
    struct span name = {rest->begin, rest->begin};
    while (name.end < rest->end && (unsigned char)*name.end > ' ' && !strchr("<>/=", *name.end))
        name.end++;
    rest->begin = name.end;
    return name;
}

static bool take_mark(struct span *rest, const char *mark) {
    while (rest->begin < rest->end && (unsigned char)*rest->begin <= ' ')
        rest->begin++;
    bool is_there = starts_with(*rest, mark);
    rest->begin += is_there ? strlen(mark) : 0;
    return is_there;
}

static bool take_attribute(struct span *rest, struct span *name, struct span *value) {
    struct span ahead = *rest;
    take_mark(&ahead, "");
    *name = take_name(&ahead);
    if (name->begin == name->end || !take_mark(&ahead, "="))
        return false;
    const char *quote = take_mark(&ahead, "\"") ? "\"" : take_mark(&ahead, "'") ? "'" : NULL;
    *value = (struct span){ahead.begin, quote ? find(ahead, quote) : NULL};
    if (value->end)
        rest->begin = value->end + 1;
    return value->end;
}

/* Leaves the scanner at a tag, or at the end. */
static morph_status pass_text(struct scanner *s, struct span *text) {
    for (*text = (struct span){s->at, s->at};;) {
        const char *start = find((struct span){s->at, s->end}, "<");
        struct span rest = {start ? start : s->end, s->end};
        if (text->begin == text->end)
            *text = trimmed((struct span){s->at, rest.begin});
        s->at = s->last = rest.begin;
        const char *close = starts_with(rest, "<!--") ? "-->"
                            : starts_with(rest, "<?") ? "?>"
                                                      : NULL;
        if (!close)
            return MORPH_OK;
        if (!(start = find(rest, close)))
            return FAIL_IN(s, "this comment or declaration has no end");
        s->at = start + strlen(close);
    }
}

morph_status xml_next_tag(struct scanner *s, struct xml_tag *tag) {
    struct span name, value;
    *tag = (struct xml_tag){.name = {s->end, s->end}, .attributes = {s->end, s->end}};
    TRY(pass_text(s, &tag->before));
    struct span rest = {s->at, s->end};
    if (s->at == s->end)
        return MORPH_OK;
    if (starts_with(rest, "<!"))
        return FAIL_IN(s, "document types, entities and CDATA are not read");
    tag->opens = !take_mark(&rest, "</") && take_mark(&rest, "<");
    tag->name = take_name(&rest);
    tag->attributes.begin = rest.begin;
    while (take_attribute(&rest, &name, &value))
        continue;
    tag->attributes.end = rest.begin;
    tag->closes = !tag->opens || take_mark(&rest, "/");
    if (tag->name.begin == tag->name.end || !take_mark(&rest, ">"))
        return FAIL_IN(s, "the tag <%.*s> is malformed or cut short", QUOTED(tag->name));
    s->at = rest.begin;
    return MORPH_OK;
}

struct span xml_attribute(const struct xml_tag *tag, const char *name) {
    for (struct span rest = tag->attributes, key, value; take_attribute(&rest, &key, &value);)
        if (span_is(key, name))
            return value;
    return (struct span){NULL, NULL};
}

/* Of what is between & and the semicolon that follows it; 0 if that is no character. */
static unsigned long code_of(struct span reference) {
    static const char *const names[] = {"lt", "gt", "amp", "quot", "apos"};
    for (int i = 0; i < COUNT_OF(names); i++)
        if (span_is(reference, names[i]))
            return (unsigned char)"<>&\"'"[i];
    if (!starts_with(reference, "#"))
        return 0;
    bool is_hex = starts_with(reference, "#x");
    char *end;
    unsigned long code = strtoul(reference.begin + 1 + is_hex, &end, is_hex ? 16 : 10);
    return end == reference.end && code <= 0x10ffff ? code : 0;
}

morph_status xml_unescape(struct pool *pool, struct span *text) {
    char *plain, *to;
    if (text->begin == text->end || !find(*text, "&"))
        return MORPH_OK;
    NEW(pool, plain, text->end - text->begin);
    to = plain;
    for (struct span rest = *text; rest.begin < rest.end; rest.begin++) {
        if (*rest.begin != '&') {
            *to++ = *rest.begin;
            continue;
        }
        const char *end = find(rest, ";");
        unsigned long code = end ? code_of((struct span){rest.begin + 1, end}) : 0;
        if (code == 0)
            return FAIL(MORPH_ERR_FORMAT, "'%.*s' has an entity that is not XML's own",
                        QUOTED(*text));
        int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
        for (int k = more; k >= 0; k--)
            *to++ = (char)(k < more ? 0x80 | (code >> 6 * k & 0x3f)
                                    : (more ? 0xff80U >> more : 0) | code >> 6 * k);
        rest.begin = end;
    }
    *text = (struct span){plain, to};
    return MORPH_OK;
}
