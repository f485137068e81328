package dev.gangway.rpc;

import static java.util.Objects.requireNonNullElseGet;

import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Utf8;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Locale;
import java.util.Optional;
import org.eclipse.jetty.http.MultiPart;
import org.eclipse.jetty.io.Content;
import org.jspecify.annotations.Nullable;

/** Reads the parts of an upload one after another, as streams. Jetty does the parsing. */
final class MultipartReader {
  private static final int READ_SIZE = 32 << 10;
  private static final int MAX_HEADERS = 16 << 10;

  /**
   * One part, whose content can be read until the next is asked for.
   *
   * @param name decoded as {@link PartName} says
   */
  record Part(String name, String type, InputStream content) {
    boolean isDirectory() {
      return type.equals("application/x-directory") || type.equals("multipart/form-data");
    }

    boolean isSymlink() {
      return type.equals("application/symlink");
    }

    byte[] readAll(int limit, String tooLong) throws IOException {
      byte[] bytes = content.readNBytes(limit + 1);
      if (bytes.length > limit) {
        throw new RpcException(tooLong);
      }
      return bytes;
    }
  }

  private sealed interface Event {}

  private record Begin(Optional<String> name, String type, boolean quotedPrintable)
      implements Event {}

  private record Data(ByteBuffer bytes) implements Event {}

  private enum End implements Event {
    OF_PART,
    OF_UPLOAD
  }

  private final InputStream body;
  private final Deque<Event> events = new ArrayDeque<>();
  private final MultiPart.Parser parser;
  private final byte[] buffer = new byte[READ_SIZE];
  private final byte[] delimiter;
  private int parsed;
  private int filled;
  private boolean empty = true;
  private @Nullable Throwable failure;

  MultipartReader(InputStream body, String boundary) {
    this.body = body;
    this.delimiter = Utf8.encode("\n--" + boundary);
    this.parser = new MultiPart.Parser(boundary, new Listener());
    parser.setMaxParts(-1);
    parser.setPartHeadersMaxLength(MAX_HEADERS);
  }

  Optional<Part> next() throws IOException {
    for (Event event = peek(); event != End.OF_UPLOAD; event = peek()) {
      events.remove();
      if (event instanceof Begin part) {
        if (part.quotedPrintable()) {
          throw new RpcException(400, "quoted-printable parts are not supported by Gangway");
        }
        // Kubo would take such a part for the end of the upload, and report success for those
        // before it.
        String name =
            part.name()
                .orElseThrow(
                    () ->
                        new RpcException(
                            400,
                            "a part has no valid Content-Disposition; put its filename in quotes,"
                                + " and percent-encode it"));
        return Optional.of(new Part(name, part.type(), new PartContent()));
      }
    }
    return Optional.empty();
  }

  /**
   * Returns the next event without removing it. Data events point into the buffer, so the buffer is
   * refilled only when no event is left.
   */
  private Event peek() throws IOException {
    while (events.isEmpty()) {
      if (failure != null) {
        throw new IOException(
            failure instanceof EOFException
                ? "the upload ends early"
                : "the upload is not valid multipart: " + failure.getMessage(),
            failure);
      }
      RequestBudget.pause();
      readMore();
    }
    return events.element();
  }

  private void readMore() throws IOException {
    System.arraycopy(buffer, parsed, buffer, 0, filled - parsed);
    filled -= parsed;
    int count = body.read(buffer, filled, buffer.length - filled);
    if (count < 0 && empty) { // Some clients declare a multipart body, and send none.
      events.add(End.OF_UPLOAD);
      return;
    }
    empty = false;
    filled += Math.max(0, count);
    parsed = count < 0 ? filled : beforePartialDelimiter();
    if (parsed > 0) {
      parser.parse(Content.Chunk.from(ByteBuffer.wrap(buffer, 0, parsed), false));
    }
    if (count < 0 && failure == null) {
      parser.parse(Content.Chunk.EOF);
      failure = requireNonNullElseGet(failure, EOFException::new);
    }
  }

  /**
   * Returns how much of the buffer to parse now. If a chunk ends in content that looks like the
   * start of the delimiter, Jetty 12.1 wrongly inserts a line feed before that content. So such
   * bytes are held back until the next read.
   */
  private int beforePartialDelimiter() {
    for (int at = filled - 1;
        at >= 0 && filled - at < Math.min(delimiter.length, READ_SIZE);
        at--) {
      if (buffer[at] == '\n') {
        boolean mayEndHeaders =
            at < 2 || buffer[at - 1] == '\n' || (buffer[at - 1] == '\r' && buffer[at - 2] == '\n');
        return mayEndHeaders && Arrays.equals(buffer, at, filled, delimiter, 0, filled - at)
            ? at
            : filled;
      }
    }
    return filled;
  }

  private final class PartContent extends InputStream {
    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] bytes, int offset, int length) throws IOException {
      if (length == 0) {
        return 0;
      }
      if (!(peek() instanceof Data data)) {
        return -1;
      }
      int count = Math.min(length, data.bytes().remaining());
      if (!data.bytes().get(bytes, offset, count).hasRemaining()) {
        events.remove();
      }
      return count;
    }
  }

  private final class Listener implements MultiPart.Parser.Listener {
    private Optional<String> name = Optional.empty();
    private String type = "";
    private boolean quotedPrintable;

    @Override
    public void onPartBegin() {
      name = Optional.empty();
      type = "";
    }

    @Override
    public void onPartHeader(String header, String value) {

      if (header.equalsIgnoreCase("Content-Type")) {
        type = value.split(";", 2)[0].strip().toLowerCase(Locale.ROOT);
      } else if (header.equalsIgnoreCase("Content-Disposition")) {
        name = PartName.of(value);
      } else if (header.equalsIgnoreCase("Content-Transfer-Encoding")
          && value.strip().equalsIgnoreCase("quoted-printable")) {
        // Kubo would decode such a part, so storing its raw bytes would give another CID.
        quotedPrintable = true;
      }
    }

    @Override
    public void onPartHeaders() {
      events.add(new Begin(name, type, quotedPrintable));
    }

    @Override
    public void onPartContent(Content.Chunk chunk) {
      if (chunk.hasRemaining()) {
        events.add(new Data(chunk.getByteBuffer().slice()));
      }
    }

    @Override
    public void onPartEnd() {
      events.add(End.OF_PART);
    }

    @Override
    public void onComplete() {
      events.add(End.OF_UPLOAD);
    }

    @Override
    public void onFailure(Throwable cause) {
      failure = cause;
    }
  }
}
