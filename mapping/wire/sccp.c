/* The connectionless messages (Q.713 4.10, 4.11 and 4.18 to 4.21) and management (Q.713 5). */
#include <dejima/sccp.h>

#define END_OF_OPTIONS 0x00
#define SEGMENTATION 0x10
#define SEGMENTATION_OCTETS 4
#define FIRST_SEGMENT 0x80
#define IN_SEQUENCE 0x40
#define SEGMENTS_LEFT 0x0F

static bool is_short(uint8_t type)
{
    return type == DJ_UDT || type == DJ_UDTS;
}

/* The size of each pointer, and of the data's length. */
static size_t field_width(uint8_t type)
{
    return type == DJ_LUDT || type == DJ_LUDTS ? 2 : 1;
}

/* Takes a pointer, which counts from its own last octet (Q.713 2.3), and gives a reader of all from its
 * target on. That reader has failed if the pointer is 0 or points among the `later` pointers. */
static inline struct dj_reader pointer_follow(struct dj_reader *reader, size_t width, size_t later)
{
    size_t pointer = dj_read_le(reader, width);
    struct dj_reader target = *reader;
    if (pointer <= later * width)
        dj_reader_fail(&target);
    else
        dj_read_span(&target, pointer - 1);
    return target;
}

static inline bool part_read(struct dj_reader part, size_t length_octets, struct dj_span *contents)
{
    *contents = dj_read_span(&part, dj_read_le(&part, length_octets));
    return !part.failed;
}

static bool options_read(struct dj_reader *pointers, size_t width, struct dj_sccp_message *message)
{
    struct dj_reader ahead = *pointers;
    if (dj_read_le(&ahead, width) == 0)
        return !ahead.failed;

    struct dj_reader options = pointer_follow(pointers, width, 0);
    uint8_t name = dj_read_u8(&options);
    while (name != END_OF_OPTIONS) {
        struct dj_span value = dj_read_span(&options, dj_read_u8(&options));
        if (name == SEGMENTATION) {
            if (value.length != SEGMENTATION_OCTETS)
                return false;
            struct dj_reader fields = dj_reader_of(value);
            uint8_t flags = dj_read_u8(&fields);
            message->segmented = true;
            message->first_segment = flags & FIRST_SEGMENT;
            message->in_sequence = flags & IN_SEQUENCE;
            message->segments_left = flags & SEGMENTS_LEFT;
            message->segment_reference = dj_read_le(&fields, 3);
        }
        name = dj_reader_left(&options) > 0 ? dj_read_u8(&options) : END_OF_OPTIONS;
    }
    return !options.failed;
}

static inline bool parts_read(struct dj_reader *reader, size_t width, size_t options, struct dj_sccp_message *message)
{
    return part_read(pointer_follow(reader, width, options + 2), 1, &message->called) &&
           part_read(pointer_follow(reader, width, options + 1), 1, &message->calling) &&
           part_read(pointer_follow(reader, width, options), width, &message->data);
}

bool dj_sccp_read(struct dj_span octets, struct dj_sccp_message *message)
{
    struct dj_reader reader = dj_reader_of(octets);
    *message = (struct dj_sccp_message){.type = dj_read_u8(&reader)};
    message->option = dj_read_u8(&reader);
    if (is_short(message->type))
        return parts_read(&reader, 1, 0, message);
    if (message->type < DJ_XUDT || message->type > DJ_LUDTS)
        return false;
    size_t width = field_width(message->type);
    message->hop_counter = dj_read_u8(&reader);
    return parts_read(&reader, width, 1, message) && message->data.length <= DJ_SCCP_LONG_DATA &&
           options_read(&reader, width, message);
}

static inline void field_write(struct dj_writer *writer, size_t value, size_t width)
{
    if (value >> 8 * width)
        dj_writer_fail(writer);
    dj_write_le(writer, (uint32_t)value, width);
}

static inline void part_write(struct dj_writer *writer, struct dj_span contents, size_t length_octets)
{
    field_write(writer, contents.length, length_octets);
    dj_write_span(writer, contents);
}

static void segmentation_write(struct dj_writer *writer, const struct dj_sccp_message *message)
{
    dj_write_u8(writer, SEGMENTATION);
    dj_write_u8(writer, SEGMENTATION_OCTETS);
    dj_write_u8(writer, (uint8_t)((message->first_segment ? FIRST_SEGMENT : 0) |
                                  (message->in_sequence ? IN_SEQUENCE : 0) | (message->segments_left & SEGMENTS_LEFT)));
    dj_write_le(writer, message->segment_reference, 3);
    dj_write_u8(writer, END_OF_OPTIONS);
}

/* Each pointer passes the later pointers and the parts before its own. */
static inline void parts_write(struct dj_writer *writer, size_t width, size_t options,
                               const struct dj_sccp_message *message)
{
    size_t called = 1 + message->called.length, addresses = called + 1 + message->calling.length;
    field_write(writer, 1 + (options + 2) * width, width);
    field_write(writer, 1 + (options + 1) * width + called, width);
    field_write(writer, 1 + options * width + addresses, width);
    if (options)
        field_write(writer, message->segmented ? 1 + addresses + width + message->data.length : 0, width);
    part_write(writer, message->called, 1);
    part_write(writer, message->calling, 1);
    part_write(writer, message->data, width);
}

void dj_sccp_write(struct dj_writer *writer, const struct dj_sccp_message *message)
{
    dj_write_u8(writer, message->type);
    dj_write_u8(writer, message->option);
    if (is_short(message->type)) {
        parts_write(writer, 1, 0, message);
        return;
    }
    if (message->data.length > DJ_SCCP_LONG_DATA)
        dj_writer_fail(writer);
    dj_write_u8(writer, message->hop_counter);
    parts_write(writer, field_width(message->type), 1, message);
    if (message->segmented)
        segmentation_write(writer, message);
}

static size_t point_code_octets(enum dj_side side)
{
    return side == DJ_ANSI ? 3 : 2;
}

bool dj_scmg_read(enum dj_side side, struct dj_span data, struct dj_scmg *message)
{
    struct dj_reader reader = dj_reader_of(data);
    message->type = dj_read_u8(&reader);
    message->ssn = dj_read_u8(&reader);
    message->point_code = dj_read_le(&reader, point_code_octets(side));
    message->multiplicity = dj_read_u8(&reader);
    return !reader.failed;
}

void dj_scmg_write(struct dj_writer *writer, enum dj_side side, const struct dj_scmg *message)
{
    dj_write_u8(writer, message->type);
    dj_write_u8(writer, message->ssn);
    dj_write_le(writer, message->point_code, point_code_octets(side));
    dj_write_u8(writer, message->multiplicity);
}
