package dev.gangway.ipld;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Builds the value that it visits. Only the lists and maps that are still open have a builder. */
final class ValueBuilder implements Visitor {
  /**
   * One byte of CBOR can become a hundred on the heap, so the number of values is limited as well
   * as the block's size.
   */
  private static final int MAX_VALUES = 250_000;

  private static final Value EMPTY_MAP = new MapValue(Map.of());

  private final ValueBuilder root;
  private final Consumer<Value> parent;
  private int count;
  private @Nullable List<Value> elements;
  private @Nullable Map<String, Value> entries;

  /** {@code result} is given the value once it is whole. */
  ValueBuilder(Consumer<Value> result) {
    this.root = this;
    this.parent = result;
  }

  private ValueBuilder(ValueBuilder root, Consumer<Value> parent) {
    this.root = root;
    this.parent = parent;
    requireCount(++root.count);
  }

  static void requireCount(long values) {
    if (values > MAX_VALUES) {
      throw new GatewayException(
          GatewayException.Kind.UNSUPPORTED,
          "the block has more than 250,000 values, which is too many to decode");
    }
  }

  @Override
  public void scalar(Value value) {
    parent.accept(value);
  }

  @Override
  public void list() {
    elements = new ArrayList<>();
  }

  @Override
  public void map() {
    entries = new LinkedHashMap<>();
  }

  @Override
  public Visitor element(int index) {
    return new ValueBuilder(root, requireNonNull(elements)::add);
  }

  @Override
  public Visitor entry(String key) {
    return new ValueBuilder(root, value -> requireNonNull(entries).put(key, value));
  }

  @Override
  public void end() {
    parent.accept(
        entries == null
            ? new ListValue(requireNonNull(elements))
            : entries.isEmpty() ? EMPTY_MAP : new MapValue(entries));
  }
}
