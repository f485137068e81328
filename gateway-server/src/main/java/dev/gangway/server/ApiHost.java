package dev.gangway.server;

import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.Callback;

/** A host name under which the gateway's own addresses pass the APIs' paths to another handler. */
public record ApiHost(String name, Handler api) {
  /**
   * Returns a handler that gives every other request to {@code gateway}. With {@code tls}, the APIs
   * are refused in the clear.
   */
  Handler inFrontOf(Handler gateway, Admission admission, boolean tls) {
    return new Handler.Sequence(gateway, api) {
      @Override
      public boolean handle(Request request, Response response, Callback callback)
          throws Exception {
        if (!name.equalsIgnoreCase(Request.getServerName(request))
            || !String.valueOf(request.getHttpURI().getPath()).matches("(?s)/api/.*|/pins(/.*)?")) {
          return gateway.handle(request, response, callback);
        }
        if (tls && !request.isSecure()) {
          var unused =
              Admission.refuse(
                  response,
                  403,
                  "the API is served only by HTTPS. If this request had a token, replace it, since"
                      + " others may have seen it",
                  callback);
          return true;
        }
        return admission.refuses(request, response, callback)
            || api.handle(request, response, callback);
      }
    };
  }
}
