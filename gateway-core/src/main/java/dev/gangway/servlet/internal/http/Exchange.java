package dev.gangway.servlet.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.Entry;
import dev.gangway.internal.text.Query;
import dev.gangway.path.ContentPath;
import dev.gangway.traffic.Gate;
import jakarta.servlet.http.HttpServletRequest;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response. Every response that the servlet makes goes through here, so that
 * revalidation, ranges and {@code HEAD} work alike for all formats.
 */
public final class Exchange implements Closeable {
  public static final String METHODS = "GET, HEAD, OPTIONS";

  /**
   * Only a body longer than this is written asynchronously. A shorter body fits in the socket's
   * buffer, so writing it does not block.
   */
  private static final int ASYNC_ABOVE = 64 << 10;

  private final HttpServletRequest request;
  private final ResponseWriter writer;
  private final ResponseSettings settings;
  private final RequestDeadline deadline;
  private final Query query;
  private final List<Closeable> resources = new ArrayList<>(2);
  private final Optional<ResponseWriter.AsyncStart> asyncStart;
  private @Nullable FileBody unfinished;
  private String format = "default";
  private Optional<String> content = Optional.empty();
  private Consumer<ResponseHead> review = head -> {};
  private Optional<String> folderAbove = Optional.empty();

  /** Writes a body. */
  @FunctionalInterface
  public interface BodyWriter {
    void writeTo(ResponseStream body) throws IOException;
  }

  public Exchange(
      HttpServletRequest request,
      ResponseWriter writer,
      ResponseSettings settings,
      RequestDeadline deadline,
      Optional<ResponseWriter.AsyncStart> asyncStart) {
    this.asyncStart = asyncStart;
    this.request = request;
    this.writer = writer;
    this.settings = settings;
    this.deadline = deadline;
    this.query = Query.parse(request.getQueryString());
  }

  /** Returns all the lines of a request header as one list, or the empty string. */
  public String header(String name) {
    return header(request, name);
  }

  public static String header(HttpServletRequest request, String name) {
    if (request.getHeader(name) == null) {
      return "";
    }
    return String.join(",", Collections.list(request.getHeaders(name)));
  }

  public Query query() {
    return query;
  }

  public RequestDeadline deadline() {
    return deadline;
  }

  /** Returns the name of the format that was negotiated, for the metrics. */
  public String format() {
    return format;
  }

  public void format(String negotiated) {
    this.format = negotiated;
  }

  /** Returns the path that was asked for, once the request has been routed to content. */
  public Optional<String> content() {
    return content;
  }

  public void content(ContentPath asked) {
    this.content = Optional.of(asked.toString());
  }

  /** Returns the URL that the page for a missing path links to, if there is one. */
  public Optional<String> folderAbove() {
    return folderAbove;
  }

  public void folderAbove(Optional<String> url) {
    this.folderAbove = url;
  }

  /**
   * Has each head checked and completed by {@code check} before it is sent or recorded. The check
   * may see a head twice.
   */
  public void reviewWith(Consumer<ResponseHead> check) {
    this.review = check;
  }

  /**
   * Applies what {@link #reviewWith} has set. Sending does this itself, so only a caller that
   * records a head first needs it.
   */
  public ResponseHead reviewed(ResponseHead head) {
    if (head.status() != 416) { // That response is the gateway's own.
      review.accept(head);
    }
    return head;
  }

  public boolean isOpenedByToken() {
    return writer.isOpenedByToken();
  }

  /** Makes the response private, and counts its bytes against the request's token. */
  public void openedBy(Gate.Pass pass) {
    writer.openedBy(pass);
  }

  /** Returns a failure's message without what no client may see. */
  public String redact(String message) {
    return settings.redaction().apply(message);
  }

  public boolean isHead() {
    return request.getMethod().equals("HEAD");
  }

  /** Whether the status has gone out, after which a failure can only cut the connection. */
  public boolean isCommitted() {
    return writer.isCommitted();
  }

  /** Returns the ranges that the request asks for. */
  public RangeHeader ranges() {
    return RangeHeader.parse(header("Range"));
  }

  /** Sends a response that has no body. */
  public void send(ResponseHead head) {
    writer.commit(reviewed(head).length(0));
  }

  /** Sends a short body that is all in memory. */
  public void send(ResponseHead head, byte[] content) throws IOException {
    stream(head.length(content.length), body -> body.write(content));
  }

  /**
   * Sends a body as it is produced; {@code head} need not have a length. For {@code HEAD} and 304,
   * {@code content} is not called.
   */
  public void stream(ResponseHead head, BodyWriter content) throws IOException {
    if (!answeredByCondition(head)) {
      transmit(head, content);
    }
  }

  /** Sends a file, or the ranges of it that the request asks for. */
  public void sendFile(ResponseHead head, Entry.File file) throws IOException {
    if (answeredByCondition(head)) {
      return;
    }
    FileRanges parts = FileRanges.select(head, file, this::header, settings);
    if (parts.count() == 0) {
      sendUnsatisfiable(file.size());
      return;
    }

    if (isHead()) {
      parts.probe();
    }
    parts.describe(head);
    if (isHead() || head.length() <= ASYNC_ABOVE || asyncStart.isEmpty()) {
      transmit(head, parts::writeTo);
      return;
    }
    requireSize(head);
    writer.writeAsynchronously(asyncStart.get());
    ResponseStream body =
        new ResponseStream(slice -> writer.write(head, slice), head.length(), deadline, settings);
    resources.add(() -> body.release(true));
    unfinished = new FileBody(parts, body, writer);
    try {
      var unused = proceed();
    } finally {
      writer.writeAsynchronously(null);
    }
  }

  /** Answers a request whose ranges all lie outside content of this size. */
  public void sendUnsatisfiable(long size) throws IOException {
    String message = "the range lies outside the content, which has " + size + " bytes\n";
    send(
        new ResponseHead(416)
            .header("Content-Range", "bytes */" + size)
            .header("Cache-Control", "no-store")
            .type("text/plain; charset=utf-8"),
        message.getBytes(UTF_8));
  }

  /** Whether the operator allows ranges of content of this size. */
  public boolean servesRangesOf(long size) {
    return size <= settings.maxRangedFile();
  }

  /**
   * Goes on with a body that is written asynchronously, as far as its client reads. Returns true
   * once it is whole.
   */
  public boolean proceed() throws IOException {
    return unfinished == null || unfinished.proceed();
  }

  /**
   * Registers a resource to be closed when the response ends. An asynchronous response ends after
   * its renderer has returned.
   */
  public <T extends Closeable> T closeAtEnd(T resource) {
    resources.add(resource);
    return resource;
  }

  @Override
  public void close() throws IOException {
    IOUtils.close(resources.toArray(Closeable[]::new));
  }

  private void requireSize(ResponseHead head) {
    if (head.status() < 400) {
      settings.requireSize(head.length());
    }
  }

  /** Sends a 304 if the request's conditions call for that, and returns whether it has. */
  public boolean answeredByCondition(ResponseHead head) throws IOException {
    boolean notModified = reviewed(head).becomesNotModified(this::header);
    if (notModified) {
      writer.sendHeaders(head);
    }
    return notModified;
  }

  private void transmit(ResponseHead head, BodyWriter content) throws IOException {
    requireSize(head);
    if (isHead()) {
      writer.sendHeaders(head);
      return;
    }
    ResponseStream body =
        new ResponseStream(slice -> writer.write(head, slice), head.length(), deadline, settings);
    try {
      content.writeTo(body);
      body.finish();
    } finally {
      body.release(!writer.isClientGone());
    }
    writer.commit(head);
  }
}
