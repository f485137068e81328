package dev.gangway.ipld;

import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.Utf8;
import dev.gangway.ipld.Value.BoolValue;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.FloatValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.ListValue;
import dev.gangway.ipld.Value.MapValue;
import dev.gangway.ipld.Value.TextValue;
import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.util.Comparator;
import java.util.Map;

/**
 * Writes canonical DAG-CBOR. Jackson's generator cannot: it splits long strings into chunks, and
 * writes integers above 2^63 as tagged big numbers.
 */
final class CborEncoder {
  private static final int UNSIGNED = 0;
  private static final int NEGATIVE = 1;
  private static final int BYTES = 2;
  private static final int TEXT = 3;
  private static final int LIST = 4;
  private static final int MAP = 5;
  private static final int TAG = 6;
  private static final int FALSE = 0xf4;
  private static final int TRUE = 0xf5;
  private static final int NULL = 0xf6;
  private static final int FLOAT64 = 0xfb;

  private static final Comparator<String> KEY_ORDER =
      Comparator.<String>comparingInt(key -> Utf8.encode(key).length)
          .thenComparing(Utf8.BYTE_ORDER);

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final boolean dag;

  private CborEncoder(boolean dag) {
    this.dag = dag;
  }

  static byte[] encode(Value value, boolean dag) {
    CborEncoder encoder = new CborEncoder(dag);
    encoder.write(value);
    return encoder.out.toByteArray();
  }

  private void write(Value value) {
    if (value instanceof MapValue map) {
      head(MAP, map.entries().size());
      for (var entry :
          map.entries().entrySet().stream().sorted(Map.Entry.comparingByKey(KEY_ORDER)).toList()) {
        string(TEXT, Utf8.encode(entry.getKey()));
        write(entry.getValue());
      }
    } else if (value instanceof ListValue list) {
      head(LIST, list.elements().size());
      for (Value element : list.elements()) {
        write(element);
      }
    } else if (value instanceof LinkValue link) {
      link(link.cid().toBytes());
    } else if (value instanceof TextValue text) {
      string(TEXT, Utf8.encode(text.value()));
    } else if (value instanceof BytesValue bytes) {
      string(BYTES, Bytes.copyOf(bytes.value()));
    } else if (value instanceof IntValue number) {
      integer(number.value());
    } else if (value instanceof FloatValue number) {
      out.write(FLOAT64);
      bigEndian(Double.doubleToLongBits(number.value()), Long.BYTES);
    } else if (value instanceof BoolValue bool) {
      out.write(bool.value() ? TRUE : FALSE);
    } else {
      out.write(NULL);
    }
  }

  private void link(byte[] cid) {
    if (!dag) {
      throw new IllegalArgumentException("it holds a link");
    }
    head(TAG, CborDecoder.LINK_TAG);
    head(BYTES, cid.length + 1L);
    out.write(0);
    out.writeBytes(cid);
  }

  private void integer(BigInteger value) {
    if (value.bitLength() > Long.SIZE) {
      throw new IllegalArgumentException("an integer needs more than 64 bits");
    }
    boolean negative = value.signum() < 0;
    head(negative ? NEGATIVE : UNSIGNED, (negative ? value.not() : value).longValue());
  }

  private void string(int type, byte[] bytes) {
    head(type, bytes.length);
    out.writeBytes(bytes);
  }

  /** Writes a major type with its unsigned argument in the fewest bytes. */
  private void head(int type, long argument) {
    if (Long.compareUnsigned(argument, 24) < 0) {
      out.write(type << 5 | (int) argument);
      return;
    }
    int bits = Long.SIZE - Long.numberOfLeadingZeros(argument);
    int sizeClass = bits <= 8 ? 0 : bits <= 16 ? 1 : bits <= 32 ? 2 : 3;
    out.write(type << 5 | (24 + sizeClass));
    bigEndian(argument, 1 << sizeClass);
  }

  private void bigEndian(long value, int bytes) {
    for (int shift = 8 * (bytes - 1); shift >= 0; shift -= 8) {
      out.write((int) (value >>> shift));
    }
  }
}
