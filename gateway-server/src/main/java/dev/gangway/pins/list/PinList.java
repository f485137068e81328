package dev.gangway.pins.list;

import dev.gangway.internal.text.TextFile;
import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.io.IOUtils;

/**
 * Reads a list of content as people have them: an address on each line, or a CSV or JSON export. It
 * takes the same memory for a list of any length.
 */
public final class PinList {
  /** Takes what a list has, in its order. */
  public interface Entries {
    /**
     * {@code name} is empty if the list has none, and {@code follow} is set for a line that starts
     * with {@link #FOLLOW}. Throwing {@link IllegalArgumentException} makes the entry a bad one.
     */
    void accept(String address, String name, boolean follow) throws IOException;

    void bad(long line, String why);
  }

  /** Marks a line whose name is to be followed. */
  public static final String FOLLOW = "--follow ";

  /** The start of a list decides its format. */
  private static final int HEAD = 16 << 10;

  private PinList() {}

  /**
   * A fault after which nothing more can be read, such as a quote that is never closed, is reported
   * as a bad line.
   */
  public static void read(InputStream file, Entries entries) throws IOException {
    BufferedInputStream bytes = new BufferedInputStream(file);
    bytes.mark(4);
    Charset charset = TextFile.charsetOf(bytes.readNBytes(4));
    bytes.reset();
    BufferedReader text = new BufferedReader(new InputStreamReader(bytes, charset));
    text.mark(HEAD);
    char[] start = new char[HEAD];
    String head = new String(start, 0, IOUtils.read(text, start));
    text.reset();
    if (head.startsWith("\ufeff")) {
      head = head.substring(1);
      IOUtils.skipFully(text, 1);
    }
    if (head.contains("\0")) {
      entries.bad(1, "this is not a text file; save a spreadsheet as CSV");
      return;
    }
    ListText reader = new ListText(text, entries);
    Optional<CsvList> table = CsvList.startingWith(head);
    try {
      if (head.stripLeading().matches("(?s)[\\[{].*")) {
        new JsonList(reader).read();
      } else if (table.isPresent()) {
        table.get().read(reader);
      } else {
        readLines(reader);
      }
    } catch (ListText.Unreadable e) {
      entries.bad(e.line(), e.getMessage() + ", so the rest was not read");
    }
  }

  /**
   * A name may follow the address. A path may have spaces of its own, so its name follows a tab.
   */
  private static void readLines(ListText reader) throws IOException {
    BufferedReader lines = new BufferedReader(reader);
    long number = 0;
    for (String line = lines.readLine(); line != null; line = lines.readLine()) {
      reader.reached(++number);
      String text = ListText.clean(line);
      boolean follow = text.startsWith(FOLLOW);
      text = follow ? text.substring(FOLLOW.length()).strip() : text;
      boolean isPath = text.split("\\s", 2)[0].contains("/");
      String[] parts = text.split(isPath ? "\t" : "\\s+", 2);
      String name = parts.length > 1 ? parts[1] : "";
      // "ipfs pin ls" writes each pin's type after its CID, and lists the blocks below the pins
      // too.
      if (!name.isEmpty() && Stream.of(text.split("\\s+", -1)).allMatch(Columns::isCid)) {
        for (String cid : new LinkedHashSet<>(List.of(text.split("\\s+", -1)))) {
          reader.emit(number, cid, "");
        }
      } else if (!text.isEmpty() && !text.startsWith("#") && !text.matches("\\w+ indirect( .*)?")) {
        reader.emit(number, parts[0], nameAfter(parts[0], name), follow);
      }
    }
  }

  /** "ipfs pin ls" puts a pin's type before its name, and "ipfs pin remote ls" its status. */
  private static String nameAfter(String address, String rest) {
    return address.contains("/")
        ? rest
        : rest.replaceFirst("^((recursive|direct)( |$)|(queued|pinning|pinned|failed)(\t|$))", "");
  }
}
