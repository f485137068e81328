package dev.gangway.rpc;

import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.input.ProxyInputStream;

/** A request's body that counts against its caller's quota, and fails once that is used. */
final class MeteredUpload extends ProxyInputStream {
  /**
   * A client reads no answer until it has sent all, so this much more of a refused upload is read.
   * Past that, the client sees only a broken connection.
   */
  private static final long MAX_DISCARDED = 1L << 30;

  private final Caller caller;
  private final String command;

  MeteredUpload(InputStream body, Caller caller, String command) {
    super(body);
    this.command = command;
    this.caller = caller;
  }

  @Override
  protected void afterRead(int count) throws IOException {
    if (count <= 0) {
      return;
    }
    caller.count(count);
    try {
      caller.requireQuota(command);
    } catch (RpcException used) {
      var unused = IOUtils.skip(in, MAX_DISCARDED);
      throw used;
    }
  }
}
