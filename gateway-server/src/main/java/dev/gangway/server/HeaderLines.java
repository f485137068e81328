package dev.gangway.server;

import static java.util.Objects.requireNonNull;

import dev.gangway.servlet.Replay;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.http.PreEncodedHttpField;
import org.jspecify.annotations.Nullable;

/**
 * A replay's encoded headers as one of Jetty's fields, for HTTP/1. Jetty writes an ordinary field a
 * character at a time, and this one is copied whole. Making a pre-encoded field is costly, so each
 * connection keeps one for all its replays.
 */
final class HeaderLines extends PreEncodedHttpField {
  private @Nullable Replay replay;

  HeaderLines() {
    super("Header-Lines", "");
  }

  /** Makes this field stand for a replay's headers, until {@link #clear}. */
  HeaderLines of(Replay current) {
    replay = current;
    return this;
  }

  void clear() {
    replay = null;
  }

  @Override
  public void putTo(ByteBuffer out, HttpVersion version) {
    requireNonNull(replay).putHeaderLines(out);
  }
}
