package dev.gangway.ipld;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.util.JsonRecyclerPools;
import dev.gangway.cid.Cid;
import dev.gangway.ipld.Value.BoolValue;
import dev.gangway.ipld.Value.BytesValue;
import dev.gangway.ipld.Value.FloatValue;
import dev.gangway.ipld.Value.IntValue;
import dev.gangway.ipld.Value.LinkValue;
import dev.gangway.ipld.Value.NullValue;
import dev.gangway.ipld.Value.TextValue;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;

/**
 * Parses JSON and DAG-JSON. The latter writes a link as {@code {"/": "cid"}} and bytes as {@code
 * {"/": {"bytes": "base64"}}}, so telling them from maps takes a few tokens of look-ahead.
 */
final class JsonDecoder {
  /**
   * Jackson's table of canonical field names is off, as it would keep one block's keys in memory
   * for the next block.
   */
  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          .recyclerPool(JsonRecyclerPools.nonRecyclingPool())
          .streamReadConstraints(ParserLimits.CONSTRAINTS)
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .build();

  private record Token(JsonToken type, String text) {
    boolean isKey(String key) {
      return type == JsonToken.FIELD_NAME && text.equals(key);
    }
  }

  private final JsonParser parser;
  private final boolean dag;
  private final List<Token> ahead = new ArrayList<>();

  private final MapKeys keys;

  private JsonDecoder(JsonParser parser, boolean dag, int size) {
    this.keys = new MapKeys(size);
    this.parser = parser;
    this.dag = dag;
  }

  static void parse(byte[] bytes, boolean dag, Visitor visitor) throws IOException {
    try (JsonParser parser =
        FACTORY.createParser(
            new InputStreamReader(new ByteArrayInputStream(bytes), UTF_8.newDecoder()))) {
      new JsonDecoder(parser, dag, bytes.length).value(visitor);
      if (parser.nextToken() != null) {
        throw new IOException("text follows the value");
      }
    } catch (CharacterCodingException e) {
      throw new IOException("it is not UTF-8", e);
    }
  }

  private void value(Visitor visitor) throws IOException {
    Token token = take();
    switch (token.type()) {
      case START_ARRAY -> list(visitor);
      case START_OBJECT -> map(visitor);
      case VALUE_NULL -> visitor.scalar(new NullValue());
      case VALUE_TRUE, VALUE_FALSE ->
          visitor.scalar(new BoolValue(token.type() == JsonToken.VALUE_TRUE));
      case VALUE_NUMBER_INT -> visitor.scalar(new IntValue(new BigInteger(token.text())));
      case VALUE_NUMBER_FLOAT -> visitor.scalar(new FloatValue(Double.parseDouble(token.text())));
      default -> visitor.scalar(new TextValue(token.text()));
    }
  }

  private void list(Visitor visitor) throws IOException {
    visitor.list();
    for (int index = 0; peek(0).type() != JsonToken.END_ARRAY; index++) {
      value(visitor.element(index));
    }
    take();
    visitor.end();
  }

  private void map(Visitor visitor) throws IOException {
    boolean reserved = dag && peek(0).isKey("/");
    if (reserved && peek(1).type() == JsonToken.VALUE_STRING) {
      visitor.scalar(new LinkValue(Cid.parse(wrappedString(1))));
    } else if (reserved
        && peek(1).type() == JsonToken.START_OBJECT
        && peek(2).isKey("bytes")
        && peek(3).type() == JsonToken.VALUE_STRING) {
      visitor.scalar(new BytesValue(ByteBuffer.wrap(Base64.getDecoder().decode(wrappedString(2)))));
    } else {
      visitor.map();
      int first = keys.open();
      for (Token key = take(); key.type() != JsonToken.END_OBJECT; key = take()) {
        keys.add(key.text());
        value(visitor.entry(key.text()));
      }
      keys.close(first);
      visitor.end();
    }
  }

  /** Consumes a string that is the only entry of {@code maps} nested maps, and the maps with it. */
  private String wrappedString(int maps) throws IOException {
    String text = peek(2 * maps - 1).text();
    ahead.subList(0, 2 * maps).clear();
    for (int i = 0; i < maps; i++) {
      if (take().type() != JsonToken.END_OBJECT) {
        throw new IOException("a link or bytes value has other keys beside it");
      }
    }
    return text;
  }

  private Token take() throws IOException {
    peek(0);
    return ahead.remove(0);
  }

  private Token peek(int distance) throws IOException {
    while (ahead.size() <= distance) {
      JsonToken type = parser.nextToken();
      if (type == null) {
        throw new IOException("it ends before its value does");
      }
      ahead.add(new Token(type, parser.getText()));
    }
    return ahead.get(distance);
  }
}
