package dev.gangway.internal.text;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.util.JsonRecyclerPools;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A parsed JSON object. Malformed text, or a required field that is absent or of the wrong type,
 * causes an {@link IllegalArgumentException}.
 */
public final class Json {
  private static final int MAX_NESTING = 32;
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .streamReadConstraints(
              StreamReadConstraints.builder().maxNestingDepth(MAX_NESTING).build())
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .build();

  private static final Json EMPTY = new Json(Map.of());

  /** Each value is a string, a number, a boolean, a list or an object. Nulls are left out. */
  private final Map<String, Object> fields;

  private Json(Map<String, Object> fields) {
    this.fields = fields;
  }

  /** JSON text, which {@link #line} writes as it is. */
  public record Raw(String text) {}

  public static Json parse(byte[] text) {
    try (JsonParser in = FACTORY.createParser(text)) {
      if (in.nextToken() != JsonToken.START_OBJECT) {
        throw new IllegalArgumentException("it is not a JSON object");
      }
      Json object = readObject(in);
      if (in.nextToken() != null) {
        throw new IllegalArgumentException("more follows the JSON object");
      }
      return object;
    } catch (IOException e) {
      throw new IllegalArgumentException(
          "it is not JSON: "
              + (e instanceof JsonProcessingException cause
                  ? cause.getOriginalMessage()
                  : e.getMessage()),
          e);
    }
  }

  /** Makes an ordered map from alternating names and values. */
  public static Map<String, Object> fields(Object... namesAndValues) {
    Map<String, Object> fields = new LinkedHashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      fields.put((String) namesAndValues[i], namesAndValues[i + 1]);
    }
    return fields;
  }

  /**
   * Writes a value as one line of JSON, ending in a newline. Maps, lists, numbers and booleans keep
   * their types, an empty optional becomes null, and anything else becomes a string.
   */
  public static byte[] line(Object value) {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    try (JsonGenerator out = FACTORY.createGenerator(text)) {
      write(value, out);
      out.writeRaw('\n');
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toByteArray();
  }

  public Set<String> names() {
    return Set.copyOf(fields.keySet());
  }

  public boolean has(String name) {
    return fields.containsKey(name);
  }

  public String text(String name) {
    return get(name, String.class, "text");
  }

  /** Returns all the fields, which must be strings. */
  public Map<String, String> texts() {
    Map<String, String> texts = new TreeMap<>();
    fields.keySet().forEach(name -> texts.put(name, text(name)));
    return texts;
  }

  public Optional<String> optionalText(String name) {
    return has(name) ? Optional.of(text(name)) : Optional.empty();
  }

  /** Returns a field that is a string or a number, as a string. */
  public Optional<String> scalar(String name) {
    return fields.get(name) instanceof Number number
        ? Optional.of(new BigDecimal(number.toString()).stripTrailingZeros().toPlainString())
        : optionalText(name);
  }

  /** Returns a field's value, of any type, as JSON text. */
  public String raw(String name) {
    return Utf8.decode(line(Optional.ofNullable(fields.get(name)))).stripTrailing();
  }

  public double number(String name) {
    return get(name, Number.class, "a number").doubleValue();
  }

  public boolean bool(String name) {
    return get(name, Boolean.class, "true or false");
  }

  public Json object(String name) {
    return get(name, Json.class, "an object");
  }

  /**
   * Returns a list's elements of one type, which is {@code String} or {@code Json}. An absent list
   * is empty.
   */
  public <T> List<T> list(String name, Class<T> type) {
    List<?> list = has(name) ? get(name, List.class, "a list") : List.of();
    return list.stream().filter(type::isInstance).map(type::cast).toList();
  }

  private <T> T get(String name, Class<T> type, String expected) {
    Object value = fields.get(name);
    if (!type.isInstance(value)) {
      throw new IllegalArgumentException("\"" + name + "\" must be " + expected);
    }
    return type.cast(requireNonNull(value));
  }

  private static Json readObject(JsonParser in) throws IOException {
    Map<String, Object> fields = new HashMap<>();
    for (String name = in.nextFieldName(); name != null; name = in.nextFieldName()) {
      if (in.nextToken() != JsonToken.VALUE_NULL) {
        fields.put(name, read(in));
      }
    }
    return fields.isEmpty() ? EMPTY : new Json(fields);
  }

  private static Object read(JsonParser in) throws IOException {
    return switch (in.currentToken()) {
      case START_OBJECT -> readObject(in);
      case START_ARRAY -> readList(in);
      case VALUE_NUMBER_INT -> in.getNumberValue();
      case VALUE_NUMBER_FLOAT -> in.getDoubleValue();
      case VALUE_TRUE, VALUE_FALSE -> in.getBooleanValue();
      default -> in.getText();
    };
  }

  private static List<Object> readList(JsonParser in) throws IOException {
    List<Object> list = new ArrayList<>();
    while (in.nextToken() != JsonToken.END_ARRAY) {
      if (in.currentToken() != JsonToken.VALUE_NULL) {
        list.add(read(in));
      }
    }
    return List.copyOf(list);
  }

  private static void write(@Nullable Object value, JsonGenerator out) throws IOException {
    if (value instanceof Optional<?> optional) {
      write(optional.orElse(null), out);
    } else if (value instanceof Raw raw) {
      out.writeRawValue(raw.text());
    } else if (value instanceof Json object) {
      write(object.fields, out);
    } else if (value instanceof Map<?, ?> map) {
      out.writeStartObject();
      for (Map.Entry<?, ?> field : map.entrySet()) {
        out.writeFieldName(String.valueOf(field.getKey()));
        write(field.getValue(), out);
      }
      out.writeEndObject();
    } else if (value instanceof Collection<?> list) {
      out.writeStartArray();
      for (Object element : list) {
        write(element, out);
      }
      out.writeEndArray();
    } else if (value == null || value instanceof Number || value instanceof Boolean) {
      out.writeObject(value);
    } else {
      out.writeString(Utf8.readable(value.toString()));
    }
  }
}
