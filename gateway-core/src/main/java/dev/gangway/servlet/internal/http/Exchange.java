package dev.gangway.servlet.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.backend.Entry;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Query;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.Collections;

/**
 * One request and its response. Every reply goes through here, so that revalidation, ranges and
 * {@code HEAD} work alike for all formats.
 */
public final class Exchange {
  public static final String METHODS = "GET, HEAD, OPTIONS";

  private final HttpServletRequest request;
  private final ResponseWriter outlet;
  private final ResponseSettings rules;
  private final RequestDeadline progress;
  private final Query query;
  private String format = "default";

  /** Writes a body. */
  @FunctionalInterface
  public interface BodyWriter {
    void writeTo(ResponseStream body) throws IOException;
  }

  public Exchange(
      HttpServletRequest request,
      ResponseWriter outlet,
      ResponseSettings rules,
      RequestDeadline progress) {
    this.request = request;
    this.outlet = outlet;
    this.rules = rules;
    this.progress = progress;
    this.query = Query.parse(request.getQueryString());
  }

  /** Returns all the lines of a request header as one list, or the empty string. */
  public String header(String name) {
    if (request.getHeader(name) == null) {
      return "";
    }
    return String.join(",", Collections.list(request.getHeaders(name)));
  }

  public Query query() {
    return query;
  }

  public RequestDeadline progress() {
    return progress;
  }

  /** Returns the name of the format that was negotiated, for the metrics. */
  public String format() {
    return format;
  }

  public void format(String negotiated) {
    this.format = negotiated;
  }

  public boolean isHead() {
    return request.getMethod().equals("HEAD");
  }

  /** Whether the status has gone out, after which a failure can only cut the connection. */
  public boolean isCommitted() {
    return outlet.isCommitted();
  }

  /** Returns the ranges that the request asks for. */
  public RangeHeader ranges() {
    return RangeHeader.parse(header("Range"));
  }

  /** Sends a reply that has no body. */
  public void send(ResponseHead reply) {
    outlet.commit(reply.length(0));
  }

  /** Sends a short body that is all in memory. */
  public void send(ResponseHead reply, byte[] content) throws IOException {
    stream(reply.length(content.length), body -> body.write(content));
  }

  /** Sends a body of unknown length. For {@code HEAD} and 304, {@code content} is not called. */
  public void stream(ResponseHead reply, BodyWriter content) throws IOException {
    if (!answeredByCondition(reply)) {
      transmit(reply, content);
    }
  }

  /** Sends a file, or the ranges of it that the request asks for. */
  public void sendFile(ResponseHead reply, Entry.File file) throws IOException {
    if (answeredByCondition(reply)) {
      return;
    }
    boolean ranged =
        reply.validators().filter(current -> current.allowsRanges(header("If-Range"))).isPresent();
    FileRanges parts = FileRanges.select(file, ranged ? ranges() : RangeHeader.NONE);
    if (parts.isUnsatisfiable()) {
      String message = "the range lies outside the content, which has " + file.size() + " bytes\n";
      send(
          new ResponseHead(416)
              .header("Content-Range", "bytes */" + file.size())
              .header("Cache-Control", "no-store")
              .type("text/plain; charset=utf-8"),
          message.getBytes(UTF_8));
      return;
    }
    if (parts.isPartial()) {
      rules.requireRangesOf(file.size());
    }
    if (isHead()) {
      parts.probe();
    }
    transmit(parts.describe(reply), parts::writeTo);
  }

  private boolean answeredByCondition(ResponseHead reply) throws IOException {
    Validators.Precondition verdict =
        reply
            .validators()
            .map(current -> current.judge(this::header))
            .orElse(Validators.Precondition.PROCEED);
    if (verdict == Validators.Precondition.FAILED) {
      throw new GatewayException(
              Kind.BAD_REQUEST, "the content fails the request's If-Match or If-Unmodified-Since")
          .withStatus(412);
    }
    if (verdict == Validators.Precondition.NOT_MODIFIED) {
      outlet.sendHeaders(reply.notModified());
    }
    return verdict == Validators.Precondition.NOT_MODIFIED;
  }

  private void transmit(ResponseHead reply, BodyWriter content) throws IOException {
    if (reply.status() < 400) {
      rules.requireSize(reply.length());
    }
    if (isHead()) {
      outlet.sendHeaders(reply);
      return;
    }
    ResponseStream body =
        new ResponseStream(slice -> outlet.write(reply, slice), reply.length(), progress, rules);
    try {
      content.writeTo(body);
      body.finish();
    } finally {
      body.release(!outlet.isClientGone());
    }
    outlet.commit(reply);
  }
}
