package dev.gangway.servlet.internal.page;

import dev.gangway.internal.html.Hyperlink;
import java.util.List;

/**
 * A dag-cbor or dag-json block, for people to read.
 *
 * @param preview its text, in which the pieces that are not links have an empty URL
 */
public record DocumentPage(
    String cid, String codec, String size, String url, List<Hyperlink> preview) {}
