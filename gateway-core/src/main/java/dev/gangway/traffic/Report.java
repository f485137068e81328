package dev.gangway.traffic;

import java.util.Optional;

/**
 * What a log needs to explain a request. When a request ends, the servlet also puts its report in
 * the request attribute {@link #ATTRIBUTE}, for the container's access log.
 *
 * @param content the path that was asked for, such as {@code /ipfs/CID/a.txt}, if the request was
 *     understood that far. It is untrusted text from the client
 * @param token the name of the token that the request brought
 * @param source the source that delivered most of what had to be fetched
 * @param cause why the request failed or was cut. It may name sources, so it is not for clients
 * @param clientLeft whether the cause is only that the client left, before its answer or during it
 */
public record Report(
    Outcome outcome,
    Optional<String> content,
    Optional<String> token,
    Lookup lookup,
    Optional<String> source,
    Optional<String> cause,
    boolean clientLeft) {
  public static final String ATTRIBUTE = Report.class.getName();

  /** The status of a request whose client left before any answer. The number is nginx's. */
  public static final int CLIENT_LEFT = 499;

  /** Whether the blocks that a request needed were at hand. */
  public enum Lookup {
    HIT,
    MISS,
    /** The request was answered or refused before any block was needed. */
    NONE
  }

  /** Returns the content's root, such as {@code /ipfs/CID}. */
  public Optional<String> root() {
    return content.map(
        path -> {
          int slash = path.indexOf('/', "/ipfs/".length());
          return slash < 0 ? path : path.substring(0, slash);
        });
  }
}
