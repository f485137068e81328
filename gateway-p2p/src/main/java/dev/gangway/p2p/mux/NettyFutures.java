package dev.gangway.p2p.mux;

import io.netty.channel.ChannelFuture;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;

/** Passes the end of one of Netty's writes on to the JDK's kind of future. */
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
}
