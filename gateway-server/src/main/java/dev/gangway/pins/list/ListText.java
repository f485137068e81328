package dev.gangway.pins.list;

import dev.gangway.internal.bytes.Bytes;
import java.io.IOException;
import java.io.Reader;
import org.apache.commons.io.input.ProxyReader;
import org.apache.commons.lang3.StringUtils;

/**
 * The text of a list, and where its entries go. It fails if one entry goes on for too long, so that
 * no parser gathers a whole file.
 */
final class ListText extends ProxyReader {
  private static final int MAX_ENTRY = 1 << 20;

  /** A fault past which the list cannot be read. */
  static final class Unreadable extends IOException {
    private static final long serialVersionUID = 1L;
    private final long line;

    Unreadable(long line, String why) {
      super(why);
      this.line = line;
    }

    long line() {
      return line;
    }
  }

  private final PinList.Entries entries;
  private long line;
  private long sinceEntry;

  ListText(Reader text, PinList.Entries entries) {
    super(text);
    this.entries = entries;
  }

  /** Takes off spaces, and the invisible characters that pasting brings along. */
  static String clean(String text) {
    return StringUtils.strip(text, " \t\r\n\u00a0\u200b\u200e\u200f\ufeff");
  }

  /** Notes that all up to a line has been dealt with. */
  void reached(long number) {
    line = number;
    sinceEntry = 0;
  }

  void emit(long number, String address, String name) throws IOException {
    emit(number, address, name, false);
  }

  void emit(long number, String address, String name, boolean follow) throws IOException {
    try {
      String text = clean(address);
      if (text.isEmpty()) {
        throw new IllegalArgumentException("it has no CID");
      }
      // A command takes a bare domain as a DNSLink, but in a list it is more likely a file's name
      // in the wrong place.
      if (text.matches("[^/:]*\\.[^/:]*")) {
        throw new IllegalArgumentException(
            "\""
                + StringUtils.abbreviate(text, 100)
                + "\" is not a CID; write a domain as /ipns/DOMAIN");
      }
      entries.accept(text, clean(name), follow);
    } catch (IllegalArgumentException e) {
      entries.bad(number, String.valueOf(e.getMessage()));
    }
  }

  @Override
  protected void afterRead(int count) throws IOException {
    sinceEntry += count;
    if (sinceEntry > MAX_ENTRY) {
      throw new Unreadable(
          line + 1, "an entry goes on for more than " + Bytes.readableSize(MAX_ENTRY));
    }
  }
}
