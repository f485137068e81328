package dev.gangway.traffic;

import dev.gangway.failure.GatewayException;
import dev.gangway.path.ContentPath;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * Decides who may have content that is not stored here. It is called from many threads, event loops
 * among them, so no method may block.
 */
@FunctionalInterface
public interface Gate {
  /**
   * The query parameters that may carry a token: our own, and Pinata's. No redirect hands them to
   * another site.
   */
  List<String> PARAMETERS = List.of("gateway-token", "pinataGatewayToken");

  /**
   * Pinata's header. Unlike {@code Authorization}, clients keep it when they are redirected to
   * another site.
   */
  String PINATA_HEADER = "X-Pinata-Gateway-Token";

  /** The request headers that may carry a token, which CORS must therefore allow. */
  List<String> HEADERS = List.of("Authorization", PINATA_HEADER);

  /**
   * Finds out whose request this is, and counts nothing yet.
   *
   * @param header returns a request header, or the empty string
   * @param query the query as it came, or the empty string
   */
  Pass passOf(UnaryOperator<String> header, String query);

  /** What one request has brought. */
  interface Pass {
    /** Whether the request has brought anything that {@link #admit} could accept. */
    boolean isKnown();

    /** Returns the name of the token, once the request has proved that it may use that token. */
    Optional<String> name();

    /**
     * Counts the request against its token, or else returns why it gets only what is stored.
     *
     * @param path the content that is asked for, if the request is for content
     */
    Optional<GatewayException> admit(Optional<ContentPath> path);

    /** Counts bytes of an admitted request's response. */
    void sent(long bytes);

    /**
     * Returns a query parameter that opens a path for a short while, if the request's token would
     * be lost in a redirect to another origin. Clients drop {@code Authorization} at such a
     * redirect.
     */
    Optional<String> parameterFor(ContentPath path);
  }
}
