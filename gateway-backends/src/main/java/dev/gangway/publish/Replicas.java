package dev.gangway.publish;

import dev.gangway.backend.BlockStream;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.store.Holder;
import java.io.IOException;

/** Where content and names go besides the local store, so that other servers serve them too. */
public interface Replicas {
  Replicas NONE =
      new Replicas() {
        @Override
        public void share(Holder holder, BlockStream blocks) {}

        @Override
        public void share(IpnsRecord record) {}
      };

  /** Returns once every replica can find the holder's blocks. */
  void share(Holder holder, BlockStream blocks) throws IOException;

  void share(IpnsRecord record) throws IOException;
}
