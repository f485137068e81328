package dev.gangway.car;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HexFormat;
import java.util.Optional;

/** Recognises what people mistake for a CAR, so that the error can say what to do about it. */
final class FileSignatures {
  static final int LENGTH = 16;

  private FileSignatures() {}

  static Optional<String> describe(byte[] start) {
    String hex = HexFormat.of().formatHex(start);
    if (start.length == 0) {
      return Optional.of("it is empty");
    }
    if (hex.startsWith("1f8b") || hex.startsWith("28b52ffd") || hex.startsWith("504b0304")) {
      return Optional.of("it is compressed; unpack it first");
    }
    if (hex.startsWith("fffe") || hex.startsWith("feff") || hex.startsWith("efbbbf")) {
      return Optional.of(
          "it starts with a byte-order mark, so it was saved as text, as \">\" does in Windows"
              + " PowerShell; download it again with curl -o");
    }
    if (new String(start, ISO_8859_1).matches("[\\p{Print}\\s]+")) {
      return Optional.of("it is text, perhaps an error page; to store an ordinary file, add it");
    }
    return Optional.empty();
  }
}
