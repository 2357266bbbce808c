/* As much of XML as VTK writes. There are no document types, so no entities but the built-in. */
#ifndef MORPH_IO_VTK_XML_H
#define MORPH_IO_VTK_XML_H

#include "io/scan.h"

struct xml_tag {
    struct span before; /* the text since the last tag or comment */
    struct span name, attributes;
    bool opens, closes; /* an empty element does both, and the end of the file neither */
};

morph_status xml_next_tag(struct scanner *s, struct xml_tag *tag);

/* The value as it is written, or a null span. Names match in any case. */
struct span xml_attribute(const struct xml_tag *tag, const char *name);

/* Replaces the references, in a copy if there are any. */
morph_status xml_unescape(struct pool *pool, struct span *text);

#endif
