package dev.gangway.server;

import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpHeaderValue;
import org.eclipse.jetty.http.HttpVersion;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a body of unknown length chunked when the client sends {@code Connection: close}. Jetty
 * would otherwise mark the body's end by closing the connection, and then a response that we cut
 * short would look complete.
 */
final class ForcedChunking implements HttpConfiguration.Customizer {
  @Override
  public Request customize(Request request, HttpFields.Mutable responseHeaders) {
    if (request.getConnectionMetaData().getHttpVersion() == HttpVersion.HTTP_1_1
        && !request.getConnectionMetaData().isPersistent()) {
      request.addHttpStreamWrapper(
          stream ->
              new HttpStream.Wrapper(stream) {
                @Override
                public void send(
                    MetaData.Request asked,
                    MetaData.@Nullable Response head,
                    boolean last,
                    ByteBuffer content,
                    Callback callback) {
                  super.send(
                      asked, head == null || last ? head : chunked(head), last, content, callback);
                }
              });
    }
    return request;
  }

  private static MetaData.Response chunked(MetaData.Response head) {
    if (head.getStatus() != 200 || head.getContentLength() >= 0) {
      return head;
    }
    HttpFields fields =
        HttpFields.build(head.getHttpFields())
            .put(HttpHeader.TRANSFER_ENCODING, HttpHeaderValue.CHUNKED);
    return new MetaData.Response(head.getStatus(), head.getReason(), head.getHttpVersion(), fields);
  }
}
