package dev.gangway.servlet.internal.http;

import static java.util.Objects.requireNonNullElse;

import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.HttpDates;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A status and headers that have not been sent. They reach the response only with its first byte,
 * so a failure before then carries none of them.
 */
public final class ResponseHead {
  public static final long UNKNOWN_LENGTH = -1;

  private static final int MAX_OPTIONAL_HEADER = 8192;
  private static final Pattern SHARED_CACHING =
      Pattern.compile("(?i)public|private.*|immutable|s-maxage.*");

  /** Names and values in turn. */
  private final List<String> fields;

  private int status;
  private long length = UNKNOWN_LENGTH;
  private @Nullable Validators validators;

  public ResponseHead(int status) {
    this.status = status;
    this.fields = new ArrayList<>(24);
  }

  /** Makes a copy. */
  public ResponseHead(ResponseHead other) {
    this.status = other.status;
    this.fields = new ArrayList<>(other.fields);
    this.length = other.length;
    this.validators = other.validators;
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
    int at = indexOf(name);
    if (at < 0) {
      fields.add(name);
      fields.add(value);
    } else {
      fields.set(at + 1, value);
    }
    return this;
  }

  /**
   * Sets an informational header, unless its value would be altered on the way (it is not printable
   * ASCII, or ends in a space) or is so long that proxies would refuse the response.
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

  /**
   * Sets {@code Content-Encoding}, turns ranges off, and appends {@code version} to the entity tag.
   */
  public ResponseHead encoded(String coding, String version) {
    header("Content-Encoding", coding).header("Accept-Ranges", "none");
    return versioned(version);
  }

  /** Appends {@code version} to the entity tag. */
  public ResponseHead versioned(String version) {
    return validators == null ? this : validators(validators.suffixed(version));
  }

  /** Makes the entity tag weak, so that no client uses it in {@code If-Range} to join ranges. */
  public ResponseHead weakened() {
    return validators == null ? this : validators(validators.weakened());
  }

  public ResponseHead length(long length) {
    this.length = length;
    return this;
  }

  /**
   * Keeps shared caches from storing the response. {@code immutable} goes too, since the nginx file
   * that Gangway ships caches by that word alone.
   */
  public ResponseHead privatized() {
    List<String> kept =
        HeaderLists.split(requireNonNullElse(get("Cache-Control"), ""), ',').stream()
            .filter(directive -> !SHARED_CACHING.matcher(directive).matches())
            .toList();
    return header(
        "Cache-Control",
        String.join(", ", Stream.concat(Stream.of("private"), kept.stream()).toList()));
  }

  /**
   * Evaluates a request's preconditions, and returns whether they have turned this head into a 304.
   * {@code header} must return the empty string for an absent header.
   *
   * @throws GatewayException with the status 412, if a precondition fails
   */
  public boolean becomesNotModified(UnaryOperator<String> header) {
    Validators.Precondition decision = judge(header);
    if (decision == Validators.Precondition.FAILED) {
      throw new GatewayException(
              Kind.BAD_REQUEST, "the content fails the request's If-Match or If-Unmodified-Since")
          .withStatus(412);
    }
    if (decision == Validators.Precondition.NOT_MODIFIED) {
      notModified();
    }
    return decision == Validators.Precondition.NOT_MODIFIED;
  }

  /** Whether {@link #becomesNotModified} would neither change this head nor throw. */
  public boolean meetsConditions(UnaryOperator<String> header) {
    return judge(header) == Validators.Precondition.PROCEED;
  }

  private Validators.Precondition judge(UnaryOperator<String> header) {
    return status == 200 && validators != null
        ? validators.judge(header)
        : Validators.Precondition.PROCEED;
  }

  private void notModified() {
    for (String name : List.of("Content-Type", "Content-Disposition", "Content-Encoding")) {
      int at = indexOf(name);
      if (at >= 0) {
        fields.subList(at, at + 2).clear();
      }
    }
    status = 304;
  }

  public @Nullable String get(String name) {
    int at = indexOf(name);
    return at < 0 ? null : fields.get(at + 1);
  }

  public int status() {
    return status;
  }

  public long length() {
    return length;
  }

  void forEachHeader(BiConsumer<String, String> field) {
    for (int at = 0; at < fields.size(); at += 2) {
      field.accept(fields.get(at), fields.get(at + 1));
    }
  }

  /**
   * Estimates the heap that this head takes. A short string is counted as a reference only, since
   * most short strings are shared constants.
   */
  public int weight() {
    int bytes = 200;
    for (String text : fields) {
      bytes += text.length() < 40 ? 8 : 48 + text.length();
    }
    return bytes;
  }

  /** Returns the length of the headers as HTTP/1.1 lines. */
  public int textLength() {
    int characters = 0;
    for (String text : fields) {
      characters += text.length() + 2;
    }
    return characters;
  }

  /** Only a success can be revalidated or cut into ranges. */
  Optional<Validators> validators() {
    return status == 200 ? Optional.ofNullable(validators) : Optional.empty();
  }

  private int indexOf(String name) {
    for (int at = 0; at < fields.size(); at += 2) {
      if (fields.get(at).equalsIgnoreCase(name)) {
        return at;
      }
    }
    return -1;
  }
}
