/* Which array of a .mat or .npz file is meant. Without `variable` it is the only array of several
 * numbers, so that a signal saved with its sampling rate needs no key. */
#include "array.h"

#include <string.h>

static void list_name(data_choice *choice, const char *name)
{
    static const char more[] = ", ...";
    size_t used = strlen(choice->names);
    size_t room = sizeof choice->names - used;
    if (strstr(choice->names, more))
        return;
    if (strlen(name) + 2 + sizeof more <= room)
        snprintf(choice->names + used, room, "%s%s", used ? ", " : "", name);
    else
        snprintf(choice->names + used, room, "%s", more);
}

static bool is_kind(const char *kind, const char *wanted)
{
    return kind && !strcmp(kind, wanted);
}

/* Samples are likeliest to be inside an object, and least likely in a text. */
static void remember_unread(data_choice *choice, const char *name, const char *kind)
{
    const char *known = choice->unread_kind;
    if (known && !is_kind(known, DATA_MAT_TEXT) &&
        (is_kind(known, DATA_MAT_OBJECT) || !is_kind(kind, DATA_MAT_OBJECT)))
        return;
    choice->unread_kind = kind;
    snprintf(choice->unread, sizeof choice->unread, "%s", name);
}

bool data_offer(data_file *data, data_choice *choice, const char *name, double count,
                const char *flaw)
{
    bool numeric = !flaw && count > 0;
    choice->offered++;
    choice->numeric += numeric;
    choice->several += numeric && count > 1;
    list_name(choice, name);
    if (!numeric)
        remember_unread(choice, name, flaw ? flaw : "empty");
    bool likelier = numeric && (count > 1 ? choice->several == 1 : choice->numeric == 1);
    if (data->variable ? strcmp(data->variable, name) != 0 : !likelier && choice->offered > 1)
        return false;
    choice->found = true;
    choice->flaw = flaw;
    snprintf(data->name, sizeof data->name, "%s", name);
    return true;
}

bool data_settle(data_file *data, const data_choice *choice)
{
    if (!choice->offered)
        return data_refuse(data, "it holds no variable");
    /* A single number beside something that cannot be read is a setting, not the signal. */
    if (!data->variable && !choice->several && choice->unread_kind && choice->offered > 1)
        return data_refuse(
            data,
            "none of its variables (%s) is an array of several numbers: '%.100s' is %s; "
            "save the samples as an array of numbers",
            choice->names, choice->unread, choice->unread_kind);
    bool unclear = !data->variable && choice->several != 1 && choice->numeric > 1;
    data->variable_at_fault = !choice->found || unclear;
    if (!choice->found)
        return data_refuse(data, "it has no variable '%.100s', but only %s", data->variable,
                           choice->names);
    if (unclear)
        return data_refuse(data, "it has several arrays; set `variable` to one of %s",
                           choice->names);
    if (choice->flaw)
        return data_refuse(data, "'%.100s' is %s; save the samples as an array of numbers",
                           data->name, choice->flaw);
    if (!data->variable && choice->offered > 1)
        data_note(data, "of its variables (%s), '%.100s' is used", choice->names, data->name);
    if (!data->variable && is_kind(choice->unread_kind, DATA_MAT_OBJECT))
        data_note(data, "'%.100s' is %s", choice->unread, choice->unread_kind);
    return true;
}
