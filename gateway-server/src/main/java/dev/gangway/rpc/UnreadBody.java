package dev.gangway.rpc;

import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/**
 * Deals with what a call has left of its request's body, such as a last chunk that is still on its
 * way. Jetty would close the connection with no notice, and the client's next call on it would
 * fail.
 */
final class UnreadBody {
  private UnreadBody() {}

  /**
   * Has the answer say that the connection will close, unless the whole body has arrived. It is for
   * refusals and failures, whose bodies are not worth waiting for.
   */
  static void closeUnlessArrived(Request request, Response response) {
    if (!response.isCommitted()
        && blocksNextCall(request, response)
        && !request.consumeAvailable()) {
      response.getHeaders().put(HttpFields.CONNECTION_CLOSE);
    }
  }

  /** Ends an answered request once the rest of its body has come. No thread waits for that. */
  static void discardThenEnd(Request request, Response response, Callback callback) {
    if (blocksNextCall(request, response)) {
      // The answer is whole, so it stands even if the body breaks off.
      Content.Source.consumeAll(request, Callback.from(callback::succeeded));
    } else {
      callback.succeeded();
    }
  }

  private static boolean blocksNextCall(Request request, Response response) {
    return request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_1_1
        && !response.getHeaders().contains(HttpFields.CONNECTION_CLOSE);
  }
}
