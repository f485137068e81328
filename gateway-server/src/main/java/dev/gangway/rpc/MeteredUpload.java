package dev.gangway.rpc;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.apache.commons.io.input.ProxyInputStream;

/** A request's body that counts against its caller's quota, and fails once that is used. */
final class MeteredUpload extends ProxyInputStream {
  private final Caller caller;

  MeteredUpload(InputStream body, Caller caller) {
    super(body);
    this.caller = caller;
  }

  @Override
  protected void afterRead(int count) throws IOException {
    if (count <= 0) {
      return;
    }
    caller.count(count);
    try {
      caller.requireQuota();
    } catch (RpcException used) {
      // A client reads no answer until it has sent all, so it would see only a broken connection.
      in.transferTo(OutputStream.nullOutputStream());
      throw used;
    }
  }
}
