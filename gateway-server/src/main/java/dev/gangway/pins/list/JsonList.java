package dev.gangway.pins.list;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import java.util.regex.Pattern;

/**
 * Reads a list that is JSON: an array, an object that has one, or an object on each line. An entry
 * is a string, or an object that has a CID somewhere in it.
 */
final class JsonList {
  /**
   * Arrays that belong to an entry, though they may come before its CID and have CIDs of their own.
   */
  private static final Pattern OF_AN_ENTRY =
      Pattern.compile("(?i)origins|delegates|parts|shards|deals|regions|tags|links|errors");

  private static final int MAX_NESTING = 32;

  /** The best CID and name that an object has shown so far. */
  private static final class Found {
    String cid = "";
    int cidRank = Columns.NONE;
    String name = "";
    int nameRank = Columns.NONE;
    boolean heldList;
    boolean indirect;

    /** A field that lies deeper loses to any that lies higher. */
    void offer(String key, String value, int depth) {
      indirect |= key.equals("Type") && value.startsWith("indirect");
      int asCid = Columns.rankAsCid(key);
      int asName = Columns.rankAsName(key);
      int penalty = 100 * depth;
      // A "url" or a "hash" may be something else, so a value that is a CID wins.
      int rank =
          asCid + penalty + (asCid == Columns.NONE || Columns.isCid(value) ? 0 : 100 * MAX_NESTING);
      if (asCid != Columns.NONE && rank < cidRank) {
        cid = value;
        cidRank = rank;
      }
      if (asName != Columns.NONE && asName + penalty < nameRank) {
        name = value;
        nameRank = asName + penalty;
      }
    }

    boolean hasCid() {
      return cidRank < 100 * MAX_NESTING;
    }
  }

  private final ListText reader;
  private final JsonParser in;

  JsonList(ListText reader) throws IOException {
    this.reader = reader;
    this.in =
        JsonFactory.builder()
            .streamReadConstraints(
                StreamReadConstraints.builder().maxNestingDepth(MAX_NESTING).build())
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .enable(JsonReadFeature.ALLOW_TRAILING_COMMA)
            .build()
            .createParser(reader);
  }

  void read() throws IOException {
    try {
      while (in.nextToken() != null) {
        readValue(true);
      }
    } catch (JsonProcessingException e) {
      throw new ListText.Unreadable(
          in.currentLocation().getLineNr(),
          "it is not JSON: " + e.getOriginalMessage().replaceAll(" *\\([^(]*\\[Source: .*", ""));
    }
  }

  private void readValue(boolean outermost) throws IOException {
    long line = in.currentTokenLocation().getLineNr();
    reader.reached(line);
    if (in.currentToken() == JsonToken.START_ARRAY) {
      while (in.nextToken() != JsonToken.END_ARRAY) {
        readValue(false);
      }
    } else if (in.currentToken() == JsonToken.START_OBJECT) {
      Found found = new Found();
      scan(found, "", 0, outermost);
      if (!found.indirect && (found.hasCid() || !found.heldList)) {
        reader.emit(line, found.cid, found.name);
      }
    } else {
      reader.emit(line, in.getText(), "");
    }
  }

  /** Reads an object to its end. {@code parent} is the key that it lies under. */
  private void scan(Found found, String parent, int depth, boolean mayHoldList) throws IOException {
    for (String key = in.nextFieldName(); key != null; key = in.nextFieldName()) {
      JsonToken value = in.nextToken();
      boolean wraps = mayHoldList && !found.hasCid();
      if (value == JsonToken.VALUE_STRING) {
        // DAG-JSON writes a link as an object whose only key is a slash.
        found.offer(key.equals("/") ? parent : key, in.getText(), depth);
      } else if (value == JsonToken.START_ARRAY && wraps && !OF_AN_ENTRY.matcher(key).matches()) {
        found.heldList = true;
        readValue(false);
      } else if (value == JsonToken.START_OBJECT && wraps && Columns.isCid(key)) {
        found.heldList = true;
        readKeyed(key);
      } else if (value == JsonToken.START_OBJECT) {
        scan(found, key, depth + 1, mayHoldList);
      } else {
        in.skipChildren();
      }
    }
  }

  /**
   * Kubo lists its pins as an object whose keys are their CIDs, with the blocks below them as
   * indirect pins.
   */
  private void readKeyed(String cid) throws IOException {
    long line = in.currentTokenLocation().getLineNr();
    reader.reached(line);
    Found found = new Found();
    scan(found, "", 0, false);
    if (!found.indirect) {
      reader.emit(line, cid, found.name);
    }
  }
}
