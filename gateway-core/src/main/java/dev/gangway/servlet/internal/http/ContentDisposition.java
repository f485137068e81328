package dev.gangway.servlet.internal.http;

import dev.gangway.internal.text.Percent;
import dev.gangway.internal.text.Utf8;
import java.util.Optional;

/** Whether a browser shows a response or saves it, and under which name (RFC 6266). */
public enum ContentDisposition {
  INLINE,
  ATTACHMENT;

  /** Returns the header's value, with the name both in plain ASCII and exactly. */
  public String header(Optional<String> filename) {
    String type = this == INLINE ? "inline" : "attachment";
    return filename
        .map(Utf8::readable)
        .map(
            name ->
                type
                    + "; filename=\""
                    + ascii(name)
                    + "\"; filename*=UTF-8''"
                    + Percent.encode(name))
        .orElse(type);
  }

  private static String ascii(String name) {
    StringBuilder plain = new StringBuilder();
    name.codePoints()
        .forEach(c -> plain.append(c < ' ' || c > '~' || "\"\\%".indexOf(c) >= 0 ? '_' : (char) c));
    return plain.toString();
  }
}
