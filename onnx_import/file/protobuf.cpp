#include "onnx_import/file/protobuf.hpp"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>

#include <bit>
#include <cstring>
#include <utility>

#include "files/float16.hpp"
#include "onnx_import/file/side_files.hpp"

namespace partita::onnx_import {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;

static_assert(std::endian::native == std::endian::little, "ONNX stores tensors little-endian");

/// Walks a file's fields without storing them. Protobuf's parser allocates up to 150 times what it
/// reads, and does not say why it fails.
class Survey {
public:
    void walk(std::string_view bytes, const Descriptor& message, int depth) {
        if (depth > max_nesting) {
            refuse("the file is over the limit of {} levels of nesting", max_nesting);
        }
        google::protobuf::io::CodedInputStream stream(
            reinterpret_cast<const std::uint8_t*>(bytes.data()), static_cast<int>(bytes.size()));
        while (stream.CurrentPosition() < std::ssize(bytes)) {
            const std::uint32_t tag = stream.ReadTag();
            const FieldDescriptor* field = message.FindFieldByNumber(static_cast<int>(tag >> 3));
            const std::uint32_t wire_type = tag & 7;
            std::uint64_t value = 0;
            if (wire_type == length_delimited && stream.ReadVarint64(&value)) {
                const std::string_view rest = bytes.substr(stream.CurrentPosition());
                if (value > rest.size()) {
                    fail(depth == 0 && field != nullptr);
                }
                enter(rest.substr(0, value), field, depth);
                stream.Skip(static_cast<int>(value));
            } else if ((wire_type == varint && tag != 0 && stream.ReadVarint64(&value)) ||
                       (wire_type == fixed64 && stream.Skip(8)) ||
                       (wire_type == fixed32 && stream.Skip(4))) {
                count(field == nullptr ? 1 : 0, 1);
            } else {
                fail(depth == 0 && field != nullptr && wire_type <= length_delimited);
            }
        }
    }

private:
    enum WireType { varint = 0, fixed64 = 1, length_delimited = 2, fixed32 = 5 };

    [[noreturn]] static void fail(bool cut_off) {
        if (cut_off) {
            refuse("the file is cut off. Copy or export it again");
        }
        refuse("this is not an ONNX model, or it is damaged");
    }

    void enter(std::string_view bytes, const FieldDescriptor* field, int depth) {
        std::int64_t numbers = 0;
        if (field != nullptr && field->type() == FieldDescriptor::TYPE_MESSAGE) {
            walk(bytes, *field->message_type(), depth + 1);
        } else if (field != nullptr && field->is_packable()) {
            const bool floating = field->type() == FieldDescriptor::TYPE_FLOAT ||
                                  field->type() == FieldDescriptor::TYPE_DOUBLE;
            // A packed integer may take a single byte.
            numbers = std::ssize(bytes) / (floating ? 4 : 1);
        }
        count(1, numbers);
    }

    void count(std::int64_t records, std::int64_t numbers) {
        records_ += records;
        if (records_ > max_records) {
            refuse("the file is over the limit of {} nodes, attributes and names", max_records);
        }
        numbers_ += numbers;
        if (numbers_ > max_numbers) {
            refuse("the file is over the limit of {} numbers", max_numbers);
        }
    }

    std::int64_t records_ = 0;
    std::int64_t numbers_ = 0;
};

template <typename Stored>
std::vector<double> numbers_in(std::string_view bytes) {
    std::vector<double> values(bytes.size() / sizeof(Stored));
    for (std::size_t i = 0; i < values.size(); ++i) {
        Stored value;
        std::memcpy(&value, bytes.data() + i * sizeof(Stored), sizeof(Stored));
        values[i] = static_cast<double>(value);
    }
    return values;
}

/// Float16 values come as their bit patterns, here and from `listed_values`.
std::vector<double> raw_values(Type type, std::string_view bytes) {
    switch (type) {
        case Type::float32:
            return numbers_in<float>(bytes);
        case Type::float64:
            return numbers_in<double>(bytes);
        case Type::int8:
            return numbers_in<std::int8_t>(bytes);
        case Type::int16:
            return numbers_in<std::int16_t>(bytes);
        case Type::int32:
            return numbers_in<std::int32_t>(bytes);
        case Type::int64:
            return numbers_in<std::int64_t>(bytes);
        case Type::float16:
        case Type::uint16:
            return numbers_in<std::uint16_t>(bytes);
        case Type::uint32:
            return numbers_in<std::uint32_t>(bytes);
        case Type::uint64:
            return numbers_in<std::uint64_t>(bytes);
        default:
            return numbers_in<std::uint8_t>(bytes);
    }
}

std::vector<double> listed_values(Type type, const onnx::TensorProto& proto, int size) {
    const auto convert = [&](const auto& list) {
        if (list.size() != size) {
            refuse("it has {} values, but its shape needs {}", list.size(), size);
        }
        return std::vector<double>(list.begin(), list.end());
    };
    switch (type) {
        case Type::float32:
            return convert(proto.float_data());
        case Type::float64:
            return convert(proto.double_data());
        case Type::int64:
            return convert(proto.int64_data());
        case Type::uint32:
        case Type::uint64:
            return convert(proto.uint64_data());
        default:
            return convert(proto.int32_data());
    }
}

std::vector<double> from_bit_patterns(Type type, std::vector<double> values) {
    if (type == Type::float16) {
        for (double& value : values) {
            value = float16_from_bits(static_cast<std::uint16_t>(static_cast<int>(value)));
        }
    }
    return values;
}

SideFileEntry side_file_entry(const onnx::TensorProto& proto) {
    SideFileEntry entry;
    for (const auto& pair : proto.external_data()) {
        if (pair.key() == "location") {
            entry.location = pair.value();
        } else if (pair.key() == "offset") {
            entry.offset = pair.value();
        } else if (pair.key() == "length") {
            entry.length = pair.value();
        }
    }
    return entry;
}

}  // namespace

onnx::ModelProto parse_model(std::string_view bytes) {
    Survey().walk(bytes, *onnx::ModelProto::descriptor(), 0);
    onnx::ModelProto model;
    if (!model.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
        refuse("this is not an ONNX model, or it is damaged");
    }
    return model;
}

StoredTensor read_tensor(onnx::TensorProto proto, std::vector<std::filesystem::path>& files,
                         Budget& budget) {
    StoredTensor tensor{.type = type_from_number(proto.data_type()),
                        .shape = {proto.dims().begin(), proto.dims().end()}};
    const int size = size_of(tensor.shape);
    if (tensor.type == Type::other) {
        budget.spend(proto.string_data_size());
        tensor.strings.assign(proto.string_data().begin(), proto.string_data().end());
        return tensor;
    }
    if (proto.has_segment()) {
        refuse("it is stored in segments, which is not supported");
    }
    budget.spend(size);
    const std::size_t bytes = static_cast<std::size_t>(size) * bytes_of(tensor.type);
    if (proto.data_location() == onnx::TensorProto::EXTERNAL) {
        tensor.packed =
            std::make_shared<std::string>(read_side_file(side_file_entry(proto), bytes, files));
    } else if (!proto.has_raw_data()) {
        tensor.values = from_bit_patterns(tensor.type, listed_values(tensor.type, proto, size));
    } else if (proto.raw_data().size() == bytes) {
        tensor.packed = std::make_shared<std::string>(std::move(*proto.mutable_raw_data()));
    } else {
        refuse("it has {} bytes, but its shape needs {}", proto.raw_data().size(), bytes);
    }
    return tensor;
}

void unpack(StoredTensor& tensor) {
    if (const auto bytes = std::exchange(tensor.packed, nullptr)) {
        tensor.values = from_bit_patterns(tensor.type, raw_values(tensor.type, *bytes));
    }
}

}  // namespace partita::onnx_import
