package dev.gangway.ipld;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import com.fasterxml.jackson.core.io.NumberOutput;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import com.fasterxml.jackson.core.util.JsonRecyclerPools;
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
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes canonical DAG-JSON: no white space, keys in byte order, floats in their shortest form. */
final class JsonEncoder {
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .streamWriteConstraints(
              StreamWriteConstraints.builder().maxNestingDepth(Value.MAX_NESTING + 2).build())
          .disable(JsonWriteFeature.WRITE_HEX_UPPER_CASE)
          .build();

  private final JsonGenerator out;
  private final boolean dag;

  private JsonEncoder(JsonGenerator out, boolean dag) {
    this.out = out;
    this.dag = dag;
  }

  static byte[] encode(Value value, boolean dag) throws IOException {
    ByteArrayBuilder text = new ByteArrayBuilder();
    try (JsonGenerator out = FACTORY.createGenerator(new OutputStreamWriter(text, UTF_8))) {
      new JsonEncoder(out, dag).write(value);
    }
    return text.toByteArray();
  }

  private void write(Value value) throws IOException {
    if (value instanceof MapValue map) {
      map(map);
    } else if (value instanceof ListValue list) {
      out.writeStartArray();
      for (Value element : list.elements()) {
        write(element);
      }
      out.writeEndArray();
    } else if (value instanceof LinkValue link) {
      reserved(new TextValue(link.cid().toString()));
    } else if (value instanceof BytesValue bytes) {
      String base64 =
          Base64.getEncoder().withoutPadding().encodeToString(Bytes.copyOf(bytes.value()));
      reserved(new MapValue(Map.of("bytes", new TextValue(base64))));
    } else if (value instanceof TextValue text) {
      out.writeString(text.value());
    } else if (value instanceof IntValue number) {
      out.writeNumber(number.value());
    } else if (value instanceof FloatValue number) {
      out.writeNumber(format(number.value()));
    } else if (value instanceof BoolValue bool) {
      out.writeBoolean(bool.value());
    } else {
      out.writeNull();
    }
  }

  private void map(MapValue map) throws IOException {
    var entries = sorted(map);
    if (dag && looksReserved(entries)) {
      throw new IllegalArgumentException(
          "a map with the key \"/\" would be read back as a link or bytes");
    }
    out.writeStartObject();
    for (var entry : entries) {
      out.writeFieldName(entry.getKey());
      write(entry.getValue());
    }
    out.writeEndObject();
  }

  private void reserved(Value content) throws IOException {
    if (!dag) {
      throw new IllegalArgumentException("it holds a link or bytes");
    }
    out.writeStartObject();
    out.writeFieldName("/");
    write(content);
    out.writeEndObject();
  }

  private static boolean looksReserved(List<Map.Entry<String, Value>> entries) {
    Value content = firstUnder("/", entries);
    return content instanceof TextValue
        || (content instanceof MapValue inner
            && firstUnder("bytes", sorted(inner)) instanceof TextValue);
  }

  private static @Nullable Value firstUnder(String key, List<Map.Entry<String, Value>> entries) {
    return !entries.isEmpty() && entries.get(0).getKey().equals(key)
        ? entries.get(0).getValue()
        : null;
  }

  private static List<Map.Entry<String, Value>> sorted(MapValue map) {
    return map.entries().entrySet().stream()
        .sorted(Map.Entry.comparingByKey(Utf8.BYTE_ORDER))
        .toList();
  }

  /** Formats as JavaScript does, except that a whole number keeps ".0" and so stays a float. */
  private static String format(double value) {
    if (value == 0) {
      return Double.toString(value);
    }
    // Jackson finds the shortest digits, but never gives fewer than two.
    BigDecimal shortest = new BigDecimal(NumberOutput.toString(value, true));
    BigDecimal oneDigit = shortest.round(new MathContext(1));
    BigDecimal decimal =
        (oneDigit.doubleValue() == value ? oneDigit : shortest).stripTrailingZeros();
    if (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e21) {
      return decimal.toString().replace('E', 'e');
    }
    return decimal.scale() > 0 ? decimal.toPlainString() : decimal.toPlainString() + ".0";
  }
}
