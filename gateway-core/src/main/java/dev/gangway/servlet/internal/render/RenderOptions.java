package dev.gangway.servlet.internal.render;

import dev.gangway.servlet.internal.site.HeaderPolicy;
import java.util.Map;
import java.util.Optional;

/**
 * The settings that affect how responses are rendered.
 *
 * @param siteHeaders which headers a site may set, or empty if {@code _headers} files are ignored
 * @param encoders the encoder of each coding. With none, nothing is compressed
 */
public record RenderOptions(
    boolean convertCodecs,
    boolean followSymlinks,
    Optional<HeaderPolicy> siteHeaders,
    Map<String, Encoders.Encoder> encoders) {}
