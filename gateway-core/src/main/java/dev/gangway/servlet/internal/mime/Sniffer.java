package dev.gangway.servlet.internal.mime;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.gangway.internal.text.TextFile;
import java.io.IOException;
import java.util.regex.Pattern;

/** Guesses a type from a file's first bytes. */
final class Sniffer {
  static final String BINARY = "application/octet-stream";

  private static final Pattern CONTROL_BYTE =
      Pattern.compile("[\\x00-\\x08\\x0b\\x0e-\\x1a\\x1c-\\x1f]");

  private Sniffer() {}

  /**
   * {@code whole} says whether {@code head} is all of the file. A type of text is given with no
   * regard to its encoding.
   */
  static String sniff(byte[] head, boolean whole) throws IOException {
    String bytes = new String(head, ISO_8859_1);
    if (bytes.startsWith("\u00ff\u00fe") || bytes.startsWith("\u00fe\u00ff")) {
      return TextTypes.of(TextFile.decode(head), whole);
    }
    if (head.length == 0) {
      return whole ? TextTypes.PLAIN : BINARY;
    }
    if (bytes.startsWith("%PDF-") || CONTROL_BYTE.matcher(bytes).find()) {
      return BinaryTypes.of(head);
    }
    return TextTypes.of(TextFile.decode(head), whole);
  }
}
