package dev.gangway.servlet.internal.replay;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.ResponseSettings;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;
import org.apache.commons.lang3.ArrayUtils;

/**
 * A reply's headers as HTTP/1.1 lines, but for {@code Content-Type} and {@code Content-Length},
 * which a server has its own rules for. It is immutable.
 */
public final class EncodedHead {
  private final Optional<String> type;

  private final Optional<String> caching;
  private final byte[] own;

  /** The lines that most replies have alike, and so share. */
  private final byte[] common;

  private EncodedHead(Optional<String> type, Optional<String> caching, byte[] own, byte[] common) {
    this.type = type;
    this.caching = caching;
    this.own = own;
    this.common = common;
  }

  public Optional<String> type() {
    return type;
  }

  /** Returns these headers and one more. */
  public EncodedHead with(String name, String value) {
    StringBuilder line = new StringBuilder(64);
    addLine(line, name, value);
    return new EncodedHead(type, caching, ArrayUtils.addAll(own, bytesOf(line)), common);
  }

  public void putTo(ByteBuffer out) {
    out.put(own).put(common);
  }

  /**
   * Whether this was made with the same {@code Cache-Control} from a name's lease, or like it with
   * none.
   */
  boolean isFor(Optional<String> leased) {
    return caching.equals(leased);
  }

  /**
   * Spells the line as Jetty would. A line break becomes a space, so that no value can start a
   * header.
   */
  private static void addLine(StringBuilder lines, String name, String value) {
    if (!name.equals("Content-Type")) {
      boolean breaks = value.indexOf('\r') >= 0 || value.indexOf('\n') >= 0;
      lines
          .append(name.equals("Etag") ? "ETag" : name)
          .append(": ")
          .append(breaks ? value.replaceAll("[\r\n]", " ") : value)
          .append("\r\n");
    }
  }

  private static byte[] bytesOf(StringBuilder lines) {
    return lines.toString().getBytes(ISO_8859_1);
  }

  /** Gives the headers of one gateway's replays. It is safe for many threads. */
  public static final class Encoder {
    /** The {@code Server-Timing} of every replay, which looks up no host and resolves no path. */
    private static final String TIMING = "host;dur=0.00, path;dur=0.00";

    private final ResponseSettings settings;
    private volatile byte[] latestCommon = new byte[0];

    public Encoder(ResponseSettings settings) {
      this.settings = settings;
    }

    /**
     * Passes on every header but {@code Content-Length}, as {@link CommonHeaders#forEachWith}. It
     * changes {@code head}.
     */
    public void forEachHeader(
        ResponseHead head,
        String origin,
        BiConsumer<String, String> own,
        BiConsumer<String, String> common) {
      settings.headers().forEachWith(head, origin, own, common);
      if (settings.serverTiming()) {
        common.accept("Server-Timing", TIMING);
      }
    }

    /**
     * Encodes what {@link #forEachHeader} gives. {@code caching} is what the head got from a name's
     * lease.
     */
    public EncodedHead encode(ResponseHead head, String origin, Optional<String> caching) {
      StringBuilder own = new StringBuilder(768);
      StringBuilder common = new StringBuilder(768);
      forEachHeader(
          head,
          origin,
          (name, value) -> addLine(own, name, value),
          (name, value) -> addLine(common, name, value));
      byte[] fresh = bytesOf(common);
      byte[] shared = latestCommon;
      if (!Arrays.equals(fresh, shared)) {
        shared = fresh;
        latestCommon = fresh;
      }
      return new EncodedHead(
          Optional.ofNullable(head.get("Content-Type")).filter(type -> !type.isEmpty()),
          caching,
          bytesOf(own),
          shared);
    }
  }
}
