#include "io/column_names.h"

#include "base/number.h"

enum { KEY_SIZE = 48 };

/* Lists of words, each of which ends in a bar. */
#define OF_POSITION "|point|points|coordinate|coordinates|coord|coords|position|positions|pos|"
#define OF_NUMBER "id|ids|number|num|no|nr|label|"

/* A name is a word of each list in turn, once its axis has been taken out. */
static const struct pattern {
    enum quantity quantity;
    const char *words[3];
} numberings[] = {{NODE_NUMBER,
                   {"|global|mesh|original|vtkoriginal|i|n|", "node|nodes|point|vertex|grid|",
                    "|index|idx|" OF_NUMBER}},
                  {NODE_NUMBER, {"global|", "id|ids|index|"}},
                  {IDENTIFIER, {"nid|gid|" OF_NUMBER}},
                  {ROW_INDEX, {"|unnamed0|unnamed01|level0|index|idx|row|rowid|"}}},
  vectors[] = {
      {BARE_AXIS, {"|"}},
      {POSITION, {"|node|grid|", OF_POSITION, "|1|2|"}},
      {NEW_POSITION,
       {OF_POSITION, "new|deformed|def|displaced|morphed|moved|target|final|", OF_POSITION}},
      {OLD_POSITION, {OF_POSITION, "0|old|orig|original|ref|reference|initial|", OF_POSITION}},
      {DISPLACEMENT,
       {"|point|node|nodal|mesh|grid|total|",
        "d|delta|\xce\x94|\xe2\x88\x86|dis|disp|displ|displacement|displacements|deformation|"}},
      {SENSITIVITY, {"sensitivity|"}},
      {GRADIENT, {"sens|sensitivities|grad|gradient|djd|dfd|did|"}},
      {NORMAL, {"n|normal|normals|"}},
      {FLOW_VECTOR, {"velocity|momentum|force|vorticity|wallshear|"}}};

/* Such as that of "x_mm" or "x/m". */
static struct span without_unit(struct span name) {
    static const char *const units[] = {"m", "mm", "cm", "in", "ft"};
    const char *at = name.end;
    while (at > name.begin && !strchr("_/ ", at[-1]))
        at--;
    for (int i = 0; at - name.begin > 1 && i < COUNT_OF(units); i++)
        if (span_is((struct span){at, name.end}, units[i]))
            return (struct span){name.begin, at - 1};
    return name;
}

/* The name's letters and digits in lower case, up to any unit. False if they do not fit. */
static bool make_key(struct span name, char key[KEY_SIZE]) {
    int length = 0;
    for (const char *at = name.begin; at < name.end; at++) {
        char c = (char)(*at >= 'A' && *at <= 'Z' ? *at - 'A' + 'a' : *at);
        bool is_component = name.end - at > 2 && (at[2] == ')' || at[2] == ']') &&
                            strchr("012xyzXYZ", at[1]) && length > 2;
        if ((c == '(' || c == '[') && length > 0 && !is_component)
            break;
        if (length == KEY_SIZE - 1)
            return false;
        if (is_digit(c) || (c >= 'a' && c <= 'z') || (unsigned char)c >= 0x80)
            key[length++] = c;
    }
    key[length] = '\0';
    return true;
}

/* 0, or a number for the choice of words that spell the key. */
static int spelling(const char *key, const char *const *lists, int n_lists) {
    if (n_lists == 0 || !*lists)
        return !*key;
    int choice = 0;
    for (const char *word = *lists; *word; word += strcspn(word, "|") + 1, choice++) {
        size_t length = strcspn(word, "|");
        int rest =
            strncmp(key, word, length) == 0 ? spelling(key + length, lists + 1, n_lists - 1) : 0;
        if (rest)
            return 32 * rest + choice;
    }
    return 0;
}

static struct meaning look_up(const char *key, const struct pattern *patterns, int count) {
    for (int i = 0; i < count; i++) {
        int stem = spelling(key, patterns[i].words, 3);
        if (stem)
            return (struct meaning){patterns[i].quantity, 0, stem};
    }
    return (struct meaning){UNKNOWN_QUANTITY, 0, 0};
}

static bool is_axis(char c) {
    return c >= 'x' && c <= 'z';
}

static struct meaning as_other_vector(const char *key, size_t length) {
    if (length < 2 || !(is_axis(key[0]) || is_axis(key[length - 1])))
        return (struct meaning){UNKNOWN_QUANTITY, 0, 0};
    size_t axis_at = is_axis(key[0]) ? 0 : length - 1;
    int hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = (131 * hash + (i == axis_at ? 1 : (unsigned char)key[i])) % 16000057;
    return (struct meaning){OTHER_VECTOR, key[axis_at] - 'x', hash};
}

static struct meaning as_component(const char *key) {
    size_t length = strlen(key);
    if (length == 2 && is_axis(key[0]) && !is_digit(key[1])) /* xn and xd are not nx and dx */
        return as_other_vector(key, length);
    for (size_t i = 0; i < length; i++) {
        bool is_letter = is_axis(key[i]);
        if (!is_letter && !(i > 0 && i + 1 == length && key[i] >= '0' && key[i] <= '2'))
            continue;
        char stem[KEY_SIZE];
        memcpy(stem, key, i);
        memcpy(stem + i, key + i + 1, length - i);
        struct meaning meaning = look_up(stem, vectors, COUNT_OF(vectors));
        meaning.axis = key[i] - (is_letter ? 'x' : '0');
        if (meaning.quantity != UNKNOWN_QUANTITY)
            return meaning;
    }
    return as_other_vector(key, length);
}

struct meaning meaning_of(struct span name) {
    char key[KEY_SIZE] = "";
    if (!make_key(without_unit(name), key))
        return (struct meaning){UNKNOWN_QUANTITY, 0, 0};
    struct meaning meaning = look_up(key, numberings, COUNT_OF(numberings));
    return meaning.quantity != UNKNOWN_QUANTITY ? meaning : as_component(key);
}

static enum quantity known_quantity(struct span name) {
    enum quantity quantity = meaning_of(name).quantity;
    return quantity == OTHER_VECTOR ? UNKNOWN_QUANTITY : quantity;
}

bool is_one_name(struct span first, struct span second) {
    if (starts_with(second, "[") || starts_with(second, "("))
        return true;
    enum quantity a = known_quantity(first), b = known_quantity(second),
                  both = known_quantity((struct span){first.begin, second.end});
    if (a != BARE_AXIS && b != BARE_AXIS)
        return both == NODE_NUMBER;
    return both > BARE_AXIS && (a == UNKNOWN_QUANTITY || b == UNKNOWN_QUANTITY);
}
