package dev.gangway.policy.internal;

import dev.gangway.internal.text.TextFile;
import dev.gangway.internal.text.Utf8;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads a list in the compact denylist format, a line at a time. A bad line is reported, and stops
 * nothing.
 */
public final class ListReader {
  private static final int MAX_HEADER = 1 << 20;
  private static final int MAX_LINE = 2 << 20;
  private static final int MAX_REPORTED = 20;

  /** The length of a line with a modern double hash, which is the shortest kind in a large list. */
  private static final int USUAL_LINE = 49;

  private static final Pattern VERSION = Pattern.compile("version:\\s*[\"']?([^\\s\"'#]*).*");

  /**
   * What a list holds.
   *
   * @param problems the first few bad lines, each with its number
   * @param doubts the first few lines that were not read as they are written
   */
  public record Result(
      RuleSet rules, List<String> problems, List<String> doubts, long badLines, long lines) {}

  private final boolean allowing;
  private final RuleSet rules;
  private final List<String> problems = new ArrayList<>();
  private final List<String> doubts = new ArrayList<>();
  private final DoubleHashes doubleHashes = new DoubleHashes();
  private long badLines;
  private long number;
  private long read;
  private String version = "1";

  private ListReader(boolean allowing, long bytes, long linesBefore) {
    this.number = linesBefore;
    this.rules = new RuleSet(bytes / USUAL_LINE);
    this.allowing = allowing;
  }

  /** An allowlist also takes bare domains, and has no negated rules. */
  public static Result read(InputStream stream, boolean allowing) throws IOException {
    return read(stream, allowing, 0);
  }

  /** Reads the rest of a list, of which some lines have been read before. */
  static Result read(InputStream stream, boolean allowing, long linesBefore) throws IOException {
    long bytes = stream.available();
    return new ListReader(allowing, bytes, linesBefore).readAll(textOf(stream));
  }

  /** Decodes a list in the encoding that its first bytes show. */
  static Reader textOf(InputStream stream) throws IOException {
    InputStream in = new BufferedInputStream(stream, 1 << 16);
    in.mark(4);
    Charset charset = TextFile.charsetOf(in.readNBytes(4));
    in.reset();
    return new InputStreamReader(in, charset);
  }

  private Result readAll(Reader text) throws IOException {
    StringBuilder line = new StringBuilder();
    char[] buffer = new char[1 << 14];
    boolean afterReturn = false;
    for (int count = text.read(buffer); count >= 0; count = text.read(buffer)) {
      int start = 0;
      for (int i = 0; i < count; i++) {
        if (buffer[i] == '\n' || buffer[i] == '\r') {
          if ((!afterReturn || buffer[i] == '\r')
              && !(line.isEmpty() && takeDoubleHash(buffer, start, i))) {
            take(line.append(buffer, start, i - start).toString());
            line.setLength(0);
          }
          start = i + 1;
        }
        afterReturn = buffer[i] == '\r';
      }
      line.append(buffer, start, line.length() > MAX_LINE ? 0 : count - start);
    }
    take(line.toString());
    return new Result(rules, List.copyOf(problems), List.copyOf(doubts), badLines, number - 1);
  }

  /**
   * Takes one line. A header can be recognised only by the {@code ---} that ends it, so its lines
   * are first reported as bad, and those reports are cleared at that marker.
   */
  private void take(String raw) throws IOException {
    number++;
    read += raw.length() + 1;
    // Lists that were joined together have a byte-order mark at the start of each.
    String line = (raw.startsWith("\ufeff") ? raw.substring(1) : raw).strip();
    if (raw.length() > MAX_LINE) {
      report("it is longer than 2 MiB");
      return;
    }
    List<String> parts = allowing ? List.of(line) : JoinedLines.split(line);
    List<String> applied = JoinedLines.partsToApply(parts);
    if (parts.size() > 1) {
      doubt(
          "seems to be "
              + parts.size()
              + " lines with no line end between them, and is read as: "
              + String.join("  ", applied));
      if (line.matches("/ip\\S*") && JoinedLines.isRule(line)) {
        add(line); // The line may also be a single path, so deny that as well.
      }
    } else if (JoinedLines.mayHideARule(line)) {
      doubt("is a comment that ends in a rule, which does not apply");
    }
    for (String part : applied) {
      takePart(part, raw.startsWith(" "));
    }
  }

  private void takePart(String line, boolean indented) throws IOException {
    if (line.equals("---") && read <= MAX_HEADER) {
      endHeader();
    } else if (!line.isEmpty() && !line.startsWith("#")) {
      try {
        add(line);
      } catch (IllegalArgumentException e) {
        Matcher stated = VERSION.matcher(line);
        version = stated.matches() && !indented ? stated.group(1) : version;
        report(String.valueOf(e.getMessage()));
      }
    }
  }

  /** Takes a line that is a double hash in its usual form, perhaps with hints after it. */
  private boolean takeDoubleHash(char[] text, int start, int end) {
    int modernEnd = start + DoubleHashes.MODERN_LENGTH;
    int legacyEnd = start + DoubleHashes.LEGACY_LENGTH;
    int hashEnd =
        modernEnd < end && text[modernEnd] == ' '
            ? modernEnd
            : legacyEnd < end && text[legacyEnd] == ' ' ? legacyEnd : end;
    for (int at = hashEnd; at < end; at++) {
      if (text[at] == '/') {
        return false; // Another rule may have been joined to its hints.
      }
    }
    long digest = doubleHashes.digestStart(text, start, hashEnd);
    if (digest != DoubleHashes.NONE) {
      number++;
      read += end - start + 1;
      rules.addDoubleHash(hashEnd == legacyEnd, digest, number);
    }
    return digest != DoubleHashes.NONE;
  }

  private void add(String line) {
    if (line.indexOf('\ufffd') >= 0) {
      throw new IllegalArgumentException(
          "it is not UTF-8; save the list as UTF-8, or percent-encode the path");
    }
    List<ListRule> readings =
        ListRule.parse(
            allowing && line.matches("(?s)[\\w-]+\\.[\\w.-]+([/\\s].*)?") ? "/ipns/" + line : line);
    if (allowing && readings.get(0).negated()) {
      throw new IllegalArgumentException(
          "an allowlist has no negated rules; put the exception in a denylist");
    }
    if (readings.get(0) instanceof ListRule.Plain site && site.isByHost()) {
      doubt("has no CID, and is taken as " + site.line());
    } else if (!allowing
        && readings.size() > 1
        && line.split("\\s#", 2)[0].strip().contains(" ")
        && readings.get(readings.size() - 1) instanceof ListRule.Plain shorter) {
      doubt("has a space, and so also denies " + shorter.line());
    }
    // An allowlist takes only the first reading, since another could allow more than was meant.
    rules.add(allowing ? readings.subList(0, 1) : readings, number);
  }

  private void doubt(String what) {
    if (doubts.size() < MAX_REPORTED) {
      doubts.add("line " + number + " " + shortened(what));
    }
  }

  private static String shortened(String text) {
    return Utf8.printable(text.length() > 300 ? text.substring(0, 300) + "…" : text);
  }

  private void endHeader() throws IOException {
    if (!version.equals("1")) {
      throw new IOException(
          "it has version " + version + " of the format, and only version 1 is known");
    }
    if (rules.size() == 0) {
      problems.clear();
      badLines = 0;
    }
  }

  private void report(String cause) {
    if (badLines++ < MAX_REPORTED) {
      problems.add("line " + number + " is skipped: " + shortened(cause));
    }
  }
}
