package dev.gangway.p2p.mux;

import dev.gangway.internal.thread.Faults;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.CodecException;
import io.netty.handler.codec.http.websocketx.WebSocketHandshakeException;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Passes the ends of Netty's writes, and its failures, on to the rest of Gangway. */
public final class NettyFutures {
  private NettyFutures() {}

  public static void relay(ChannelFuture write, CompletableFuture<Boolean> sent) {
    var unused =
        write.addListener(
            done -> {
              if (done.isSuccess()) {
                sent.complete(true);
              } else {
                sent.completeExceptionally(
                    new IOException("the stream or its connection was closed", done.cause()));
              }
            });
  }

  /** Reports what a pipeline has caught, unless it is a codec's verdict on the peer's bytes. */
  public static void report(Throwable caught) {
    Throwable cause =
        caught instanceof CodecException && caught.getCause() != null ? caught.getCause() : caught;
    if (!(cause instanceof CodecException || cause instanceof WebSocketHandshakeException)) {
      Faults.report("a connection to a peer", cause);
    }
  }
}
