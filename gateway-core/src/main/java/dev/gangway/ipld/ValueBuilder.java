package dev.gangway.ipld;

import static java.util.Objects.requireNonNull;

import dev.gangway.failure.GatewayException;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Builds the value that it visits. */
final class ValueBuilder implements Visitor {
  /** One byte of CBOR can become a hundred on the heap, so a block's size is not limit enough. */
  private static final int MAX_VALUES = 250_000;

  private final ValueBuilder root;
  private int count;
  private @Nullable Value scalar;
  private @Nullable List<ValueBuilder> elements;
  private @Nullable Map<String, ValueBuilder> entries;

  ValueBuilder() {
    this.root = this;
  }

  private ValueBuilder(ValueBuilder root) {
    this.root = root;
    if (++root.count > MAX_VALUES) {
      throw new GatewayException(
          GatewayException.Kind.UNSUPPORTED,
          "the block has more than 250,000 values, which is too many to decode");
    }
  }

  @Override
  public void scalar(Value value) {
    scalar = value;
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
    ValueBuilder child = new ValueBuilder(root);
    requireNonNull(elements).add(child);
    return child;
  }

  @Override
  public Visitor entry(String key) {
    ValueBuilder child = new ValueBuilder(root);
    requireNonNull(entries).put(key, child);
    return child;
  }

  Value build() {
    if (elements != null) {
      List<Value> values = new ArrayList<>(elements.size());
      for (ValueBuilder element : elements) {
        values.add(element.build());
      }
      return new ListValue(values);
    }
    if (entries != null) {
      Map<String, Value> values = new LinkedHashMap<>();
      for (Map.Entry<String, ValueBuilder> entry : entries.entrySet()) {
        values.put(entry.getKey(), entry.getValue().build());
      }
      return new MapValue(values);
    }
    return requireNonNull(scalar);
  }
}
