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
   * Returns the type of a file that starts with {@code head}; {@code whole} says whether that is
   * the entire file. A text type may say UTF-8 whatever the real encoding is, so the caller must
   * check the charset.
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
