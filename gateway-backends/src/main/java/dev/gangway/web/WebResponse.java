package dev.gangway.web;

import dev.gangway.fetch.SourceException;
import dev.gangway.fetch.SourceException.Fault;
import dev.gangway.internal.budget.DownloadMemory;
import dev.gangway.internal.bytes.Bytes;
import dev.gangway.internal.text.HttpDates;
import dev.gangway.internal.thread.Futures;
import dev.gangway.web.internal.BodyInputStream;
import dev.gangway.web.internal.DecodedBody;
import dev.gangway.web.internal.HttpCall;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.commons.io.input.ProxyInputStream;
import org.eclipse.jetty.client.Response;
import org.eclipse.jetty.http.HttpVersion;

/** A response whose body has not been read yet. Any thread may close it, which ends a read. */
public final class WebResponse implements Closeable {
  /** The wait after a 429 that names none. */
  private static final Duration DEFAULT_PAUSE = Duration.ofSeconds(2);

  private static final int SHORT_BODY = 16 << 10;

  private final Response response;
  private final BodyInputStream wire;
  private final InputStream body;
  private final boolean fromPrivate;
  private final CompletableFuture<Boolean> bodyStarted = new CompletableFuture<>();

  WebResponse(HttpCall.Head head) {
    this.response = head.response();
    this.wire = head.body();
    this.body =
        new ProxyInputStream(WebFaults.of(DecodedBody.of(wire, header("Content-Encoding")))) {
          @Override
          protected void afterRead(int count) {
            if (count != 0) {
              bodyStarted.complete(true);
            }
          }
        };
    this.fromPrivate = head.fromPrivateAddress();
  }

  public int status() {
    return response.getStatus();
  }

  /** Returns a header, or the empty string. */
  public String header(String name) {
    return Objects.requireNonNullElse(response.getHeaders().get(name), "").strip();
  }

  /** Returns a field that came after the body, once that has been read, or the empty string. */
  public String trailer(String name) {
    return Optional.ofNullable(response.getTrailers()).map(fields -> fields.get(name)).orElse("");
  }

  /** Returns the content type in lower case, without parameters. */
  public String type() {
    return header("Content-Type").split(";", 2)[0].strip().toLowerCase(Locale.ROOT);
  }

  public boolean isFromPrivateAddress() {
    return fromPrivate;
  }

  /** Whether a body that is cut short can be told from a whole one. */
  public boolean isFramed() {
    return response.getVersion() == HttpVersion.HTTP_2
        || !(header("Content-Length") + header("Transfer-Encoding")).isEmpty();
  }

  /**
   * Returns this if the status is 200. Otherwise it closes this, and throws what the status means.
   */
  public WebResponse requireOk() throws SourceException {
    if (status() == 200) {
      return this;
    }
    close();
    throw failure();
  }

  /** Returns what the status means, if it says that the server is broken or overloaded. */
  public Optional<SourceException> serverError() {
    return status() == 429 || (status() >= 500 && status() != 501)
        ? Optional.of(failure())
        : Optional.empty();
  }

  /** Returns the body, decoded if it came compressed. */
  public InputStream body() {
    return body;
  }

  /**
   * Tells {@code listener} once whether the body's first byte or its end was read, or the response
   * was closed before that.
   */
  public void onBodyStart(Consumer<Boolean> listener) {
    Futures.onEnd(bodyStarted, listener, never -> {});
  }

  /**
   * Reads the whole body, and fails if it is longer than {@code limit}. If {@code Content-Length}
   * shows that beforehand, the body is not read.
   */
  public byte[] readAll(int limit) throws IOException {
    String stated = header("Content-Length");
    long length =
        stated.matches("\\d{1,18}") && !DecodedBody.isEncoded(header("Content-Encoding"))
            ? Long.parseLong(stated)
            : -1;
    DownloadMemory.claim(length > limit ? 0 : length);
    byte[] bytes =
        length < 0 ? readUnknownLength(limit) : new byte[length > limit ? 0 : (int) length];
    if (length > 0 && body.readNBytes(bytes, 0, bytes.length) < bytes.length) {
      throw new SourceException(Fault.FAILED, "its response was cut short");
    }
    if (length > limit || body.read() >= 0) {
      throw new SourceException(
          Fault.UNUSABLE, "it sent more than the limit of " + Bytes.readableSize(limit));
    }
    return bytes;
  }

  @Override
  public void close() {
    bodyStarted.complete(false);
    wire.close();
  }

  private SourceException failure() {
    String said = "it answered " + status();
    Optional<Duration> wait = retryAfter();
    if (status() == 429 || (status() == 503 && wait.isPresent())) {
      return SourceException.busy(said, wait.orElse(DEFAULT_PAUSE));
    }
    return new SourceException(
        switch (status()) {
          case 404, 410, 451 -> Fault.ABSENT;
          case 401, 403, 407 -> Fault.FORBIDDEN;
          case 400, 405, 406, 414, 415, 422, 501 -> Fault.UNSUPPORTED;
          default -> Fault.FAILED;
        },
        said);
  }

  /**
   * Reads a body of unknown length. For all but a short one, memory for the whole limit is claimed
   * at once, since readers that each grew their claims by steps could deadlock.
   */
  private byte[] readUnknownLength(int limit) throws IOException {
    byte[] start = body.readNBytes(Math.min(limit, SHORT_BODY));
    if (start.length < SHORT_BODY) {
      return start;
    }
    DownloadMemory.claim(limit);
    byte[] all = Arrays.copyOf(start, limit);
    int length = start.length + body.readNBytes(all, start.length, limit - start.length);
    return length == limit ? all : Arrays.copyOf(all, length);
  }

  /**
   * Returns the wait that {@code Retry-After} asks for. A date is measured against the server's
   * {@code Date}, since its clock may differ from ours.
   */
  private Optional<Duration> retryAfter() {
    String value = header("Retry-After");
    if (value.matches("\\d+")) {
      return Optional.of(
          Duration.ofSeconds(value.length() > 9 ? Integer.MAX_VALUE : Integer.parseInt(value)));
    }
    Instant now = HttpDates.parse(header("Date")).orElseGet(Instant::now);
    return HttpDates.parse(value)
        .map(until -> until.isAfter(now) ? Duration.between(now, until) : Duration.ZERO);
  }
}
