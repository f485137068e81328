package dev.gangway.ipld;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonRecyclerPools;
import com.fasterxml.jackson.dataformat.cbor.CBORFactory;
import com.fasterxml.jackson.dataformat.cbor.CBORParser;
import dev.gangway.cid.Cid;
import dev.gangway.ipld.Value.BoolValue;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.FloatValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.NullValue;
import dev.gangway.ipld.Value.TextValue;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Parses CBOR and DAG-CBOR. As the DAG-CBOR spec allows for the sake of old data, unsorted keys and
 * numbers in a longer form than they need are accepted. As in Kubo, {@code undefined} reads as
 * null.
 */
final class CborDecoder {
  static final int LINK_TAG = 42;

  private static final int TEXT_MAJOR_TYPE = 3;
  private static final int SIMPLE_MAJOR_TYPE = 7;
  private static final int INDEFINITE_LENGTH = 31;
  private static final int NULL = 0xf6;
  private static final int UNDEFINED = 0xf7;

  private static final CBORFactory FACTORY =
      CBORFactory.builder()
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .streamReadConstraints(ParserLimits.CONSTRAINTS)
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .build();

  private final byte[] bytes;
  private final CBORParser parser;
  private final boolean dag;
  private final MapKeys keys;

  private CborDecoder(byte[] bytes, CBORParser parser, boolean dag) {
    this.bytes = bytes;
    this.parser = parser;
    this.dag = dag;
    this.keys = new MapKeys(bytes.length);
  }

  static void parse(byte[] bytes, boolean dag, Visitor visitor) throws IOException {
    try (CBORParser parser = FACTORY.createParser(bytes)) {
      CborDecoder decoder = new CborDecoder(bytes, parser, dag);
      decoder.value(decoder.next(), visitor);
      if (parser.currentLocation().getByteOffset() != bytes.length) {
        throw new IOException("bytes follow the value");
      }
    }
  }

  private void value(JsonToken token, Visitor visitor) throws IOException {
    if (token == JsonToken.START_ARRAY) {
      visitor.list();
      int index = 0;
      for (JsonToken next = next(); next != JsonToken.END_ARRAY; next = next()) {
        value(next, visitor.element(index++));
      }
      visitor.end();
    } else if (token == JsonToken.START_OBJECT) {
      visitor.map();
      int first = keys.open();
      while (next() != JsonToken.END_OBJECT) {
        keys.add(parser.currentName());
        Visitor child = visitor.entry(parser.currentName());
        value(next(), child);
      }
      keys.close(first);
      visitor.end();
    } else {
      visitor.scalar(scalar(token));
    }
  }

  private Value scalar(JsonToken token) throws IOException {
    return switch (token) {
      case VALUE_NULL -> new NullValue();
      case VALUE_TRUE, VALUE_FALSE -> new BoolValue(token == JsonToken.VALUE_TRUE);
      case VALUE_NUMBER_INT -> new IntValue(parser.getBigIntegerValue());
      case VALUE_NUMBER_FLOAT -> new FloatValue(parser.getDoubleValue());
      case VALUE_STRING -> new TextValue(parser.getText());
      case VALUE_EMBEDDED_OBJECT -> {
        boolean link = dag && parser.getCurrentTag() == LINK_TAG;
        ByteBuffer data = ByteBuffer.wrap(parser.getBinaryValue());
        yield link ? link(data) : new BytesValue(data);
      }
      default -> throw new IOException("a value is missing");
    };
  }

  private static LinkValue link(ByteBuffer data) throws IOException {
    if (!data.hasRemaining() || data.get() != 0) {
      throw new IOException("a link does not start with a zero byte");
    }
    return new LinkValue(Cid.decode(data));
  }

  private JsonToken next() throws IOException {
    int start = (int) parser.currentLocation().getByteOffset();
    if (dag && start < bytes.length) {
      requireLinkOrUntagged(start);
    }
    JsonToken token = parser.nextToken();
    if (token == null) {
      throw new IOException("it ends before its value does");
    }
    if (dag && !token.isStructEnd()) {
      requireDagForm(token, bytes[start] & 0xff);
    }
    return token;
  }

  /**
   * Refuses any tag but that of a link. This runs before Jackson sees the tag, because Jackson
   * interprets some tags itself, such as those of big numbers.
   */
  private void requireLinkOrUntagged(int start) throws IOException {
    boolean tagged = (bytes[start] & 0xff) >> 5 == 6;
    boolean link =
        start + 2 < bytes.length
            && (bytes[start] & 0xff) == 0xd8
            && bytes[start + 1] == LINK_TAG
            && (bytes[start + 2] & 0xff) >> 5 == 2
            && (bytes[start + 2] & 0x1f) != INDEFINITE_LENGTH;
    if (tagged && !link) {
      throw new IOException("the only tag allowed is 42, on the bytes of a link");
    }
  }

  /**
   * Refuses CBOR forms that DAG-CBOR forbids. Jackson's tokens do not show which form an item had,
   * so the form is read from the item's first byte.
   */
  private static void requireDagForm(JsonToken token, int head) throws IOException {
    if ((head & 0x1f) == INDEFINITE_LENGTH) {
      throw new IOException("an item has no stated length");
    }
    if (token == JsonToken.FIELD_NAME && head >> 5 != TEXT_MAJOR_TYPE) {
      throw new IOException("a map key is not a string");
    }
    if (head >> 5 == SIMPLE_MAJOR_TYPE
        && head != NULL
        && head != UNDEFINED
        && !token.isBoolean()
        && token != JsonToken.VALUE_NUMBER_FLOAT) {
      throw new IOException("the only simple values allowed are true, false and null");
    }
  }
}
