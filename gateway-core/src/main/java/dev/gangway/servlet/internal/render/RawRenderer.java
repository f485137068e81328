package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.path.ResolvedPath;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import java.io.IOException;

/** One block, exactly as it is hashed. */
final class RawRenderer implements Renderer {

  @Override
  public void render(ContentRequest request) throws IOException {
    ResolvedPath resolved = request.backend().resolve(request.path());
    Cid cid = resolved.cid();
    Block block = request.backend().block(cid).as(cid);
    ResponseHead head =
        request
            .head(resolved)
            .type(Format.RAW.mediaType())
            .validators(Validators.strong(cid + ".raw"));
    request.send(request.asDownload(head, cid + ".bin"), Entry.File.ofBlock(block), cid, true);
  }
}
