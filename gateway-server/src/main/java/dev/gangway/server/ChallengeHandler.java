package dev.gangway.server;

import java.util.Optional;
import java.util.function.Function;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Answers the HTTP challenges of our own ACME orders, on any host. A request for any other token is
 * passed on, so that a site can serve its own.
 */
final class ChallengeHandler extends Handler.Wrapper {
  private static final String PATH = "/.well-known/acme-challenge/";

  private final Function<String, Optional<String>> answers;

  ChallengeHandler(Function<String, Optional<String>> answers, Handler next) {
    super(next);
    this.answers = answers;
  }

  @Override
  public boolean handle(Request request, Response response, Callback callback) throws Exception {
    String path = request.getHttpURI().getPath();
    Optional<String> answer =
        path != null && path.startsWith(PATH)
            ? answers.apply(path.substring(PATH.length()))
            : Optional.empty();
    if (answer.isEmpty()) {
      return super.handle(request, response, callback);
    }
    response
        .getHeaders()
        .put(HttpHeader.CONTENT_TYPE, "application/octet-stream")
        .put(HttpHeader.CACHE_CONTROL, "no-store");
    Content.Sink.write(response, true, answer.get(), callback);
    return true;
  }
}
