package dev.gangway.ipld;

import dev.gangway.cid.Cid;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A value in the IPLD data model. */
public sealed interface Value {
  /** How deeply lists and maps may nest in one block. */
  int MAX_NESTING = 1024;

  record NullValue() implements Value {}

  record BoolValue(boolean value) implements Value {}

  record IntValue(BigInteger value) implements Value {
    public IntValue(long value) {
      this(BigInteger.valueOf(value));
    }
  }

  record FloatValue(double value) implements Value {
    public FloatValue {
      if (!Double.isFinite(value)) {
        throw new IllegalArgumentException("IPLD has no float " + value);
      }
    }
  }

  record TextValue(String value) implements Value {}

  record BytesValue(ByteBuffer value) implements Value {
    public BytesValue {
      value = value.slice().asReadOnlyBuffer();
    }

    /** Returns a new read-only view of the bytes. */
    @Override
    public ByteBuffer value() {
      return value.duplicate();
    }
  }

  record LinkValue(Cid cid) implements Value {}

  record ListValue(List<Value> elements) implements Value {
    public ListValue {
      elements = List.copyOf(elements);
    }
  }

  /** A map, which keeps the order of its entries. */
  record MapValue(Map<String, Value> entries) implements Value {
    public MapValue {
      entries = Collections.unmodifiableMap(new LinkedHashMap<>(entries));
    }
  }
}
