package dev.gangway.ipld;

import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicInteger;

/** Maps a dag-pb node to and from its logical form in the data model. */
final class PbValues {
  private PbValues() {}

  /**
   * Visits a node's logical form. {@code Data} comes first in that form but last in the block, so
   * the block is parsed twice.
   */
  static void visit(ByteBuffer block, Visitor visitor) {
    Optional<ByteBuffer> data = PbNode.parse(block, link -> {});
    visitor.map();
    data.ifPresent(bytes -> visitor.entry("Data").scalar(new BytesValue(bytes)));
    Visitor links = visitor.entry("Links");
    links.list();
    AtomicInteger index = new AtomicInteger();
    PbNode.parse(block, link -> visit(link, links.element(index.getAndIncrement())));
    links.end();
    visitor.end();
  }

  private static void visit(PbLink link, Visitor fields) {
    fields.map();
    fields.entry("Hash").scalar(new LinkValue(link.cid()));
    link.name().ifPresent(name -> fields.entry("Name").scalar(new TextValue(name)));
    link.size()
        .ifPresent(
            size ->
                fields
                    .entry("Tsize")
                    .scalar(new IntValue(new BigInteger(Long.toUnsignedString(size)))));
    fields.end();
  }

  static PbNode toNode(Value value) {
    Map<String, Value> fields = fields(value, Set.of("Data", "Links"));
    List<PbLink> links = new ArrayList<>();
    String previous = "";
    for (Value element : required(fields, "Links", ListValue.class).elements()) {
      PbLink link = toLink(element);
      String name = link.name().orElse("");
      if (Utf8.BYTE_ORDER.compare(previous, name) > 0) {
        throw new IllegalArgumentException("its links are not sorted by name");
      }
      previous = name;
      links.add(link);
    }
    return new PbNode(links, optional(fields, "Data", BytesValue.class).map(BytesValue::value));
  }

  private static PbLink toLink(Value value) {
    Map<String, Value> fields = fields(value, Set.of("Hash", "Name", "Tsize"));
    return new PbLink(
        required(fields, "Hash", LinkValue.class).cid(),
        optional(fields, "Name", TextValue.class).map(TextValue::value),
        optional(fields, "Tsize", IntValue.class)
            .map(PbValues::toSize)
            .orElse(OptionalLong.empty()));
  }

  private static OptionalLong toSize(IntValue size) {
    if (size.value().signum() < 0 || size.value().bitLength() > Long.SIZE) {
      throw new IllegalArgumentException("Tsize is not an unsigned 64-bit integer");
    }
    return OptionalLong.of(size.value().longValue());
  }

  private static Map<String, Value> fields(Value value, Set<String> allowed) {
    if (value instanceof MapValue map && allowed.containsAll(map.entries().keySet())) {
      return map.entries();
    }
    throw new IllegalArgumentException("expected a map with no keys but " + new TreeSet<>(allowed));
  }

  private static <T extends Value> T required(
      Map<String, Value> fields, String key, Class<T> type) {
    return optional(fields, key, type)
        .orElseThrow(() -> new IllegalArgumentException(key + " is missing"));
  }

  private static <T extends Value> Optional<T> optional(
      Map<String, Value> fields, String key, Class<T> type) {
    Value value = fields.get(key);
    if (value != null && !type.isInstance(value)) {
      throw new IllegalArgumentException(key + " is of the wrong kind");
    }
    return Optional.ofNullable(type.cast(value));
  }
}
