package dev.gangway.internal.http;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A status and headers that have not been sent. They reach the response only with its first byte,
 * so a failure before then carries none of them.
 */
public final class Reply {
  static final long UNKNOWN_LENGTH = -1;

  private final Map<String, String> headers = new LinkedHashMap<>();
  private int status;
  private long length = UNKNOWN_LENGTH;
  private @Nullable Validators validators;

  public Reply(int status) {
    this.status = status;
  }

  public static Reply redirect(int status, String location) {
    return new Reply(status).header("Location", location);
  }

  public Reply status(int status) {
    this.status = status;
    return this;
  }

  /** Sets a header, whose value must be printable ASCII. */
  public Reply header(String name, String value) {
    headers.put(name, value);
    return this;
  }

  public Reply type(String contentType) {
    return header("Content-Type", contentType);
  }

  /** Sets {@code Etag} and {@code Last-Modified}, which conditional requests are judged by. */
  public Reply validators(Validators validators) {
    this.validators = validators;
    validators.modified().ifPresent(time -> header("Last-Modified", HttpDates.format(time)));
    return header("Etag", validators.etag());
  }

  Reply length(long length) {
    this.length = length;
    return this;
  }

  /** Turns this into the 304 that stands for it. */
  Reply notModified() {
    headers.remove("Content-Type");
    headers.remove("Content-Disposition");
    return status(304);
  }

  int status() {
    return status;
  }

  long length() {
    return length;
  }

  Map<String, String> headers() {
    return headers;
  }

  /** Only a success can be revalidated or cut into ranges. */
  Optional<Validators> validators() {
    return status == 200 ? Optional.ofNullable(validators) : Optional.empty();
  }
}
