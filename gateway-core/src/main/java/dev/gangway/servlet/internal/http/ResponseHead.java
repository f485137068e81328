package dev.gangway.servlet.internal.http;

import dev.gangway.internal.text.HttpDates;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A status and headers that have not been sent. They reach the response only with its first byte,
 * so a failure before then carries none of them.
 */
public final class ResponseHead {
  static final long UNKNOWN_LENGTH = -1;

  private static final int MAX_OPTIONAL_HEADER = 8192;

  private final Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private int status;
  private long length = UNKNOWN_LENGTH;
  private @Nullable Validators validators;

  public ResponseHead(int status) {
    this.status = status;
  }

  public static ResponseHead redirect(int status, String location) {
    return new ResponseHead(status).header("Location", location);
  }

  public ResponseHead status(int status) {
    this.status = status;
    return this;
  }

  /** Sets a header, whose value must be printable ASCII. */
  public ResponseHead header(String name, String value) {
    headers.put(name, value);
    return this;
  }

  /**
   * Sets a header that only informs, unless it would not arrive as it is, or proxies would refuse
   * it.
   */
  public ResponseHead optionalHeader(String name, String value) {
    for (int i = 0; i < value.length(); i++) {
      if (value.charAt(i) < ' ' || value.charAt(i) > '~') {
        return this;
      }
    }
    return value.length() > MAX_OPTIONAL_HEADER || value.endsWith(" ") ? this : header(name, value);
  }

  public ResponseHead type(String contentType) {
    return header("Content-Type", contentType);
  }

  /** Sets {@code Etag} and {@code Last-Modified}, which conditional requests are judged by. */
  public ResponseHead validators(Validators validators) {
    this.validators = validators;
    validators.modified().ifPresent(time -> header("Last-Modified", HttpDates.format(time)));
    return header("Etag", validators.etag());
  }

  ResponseHead length(long length) {
    this.length = length;
    return this;
  }

  /** Turns this into the 304 that stands for it. */
  ResponseHead notModified() {
    headers.remove("Content-Type");
    headers.remove("Content-Disposition");
    return status(304);
  }

  boolean has(String header) {
    return headers.containsKey(header);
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
