package dev.gangway.servlet.internal.render;

import dev.gangway.servlet.internal.site.HeaderPolicy;
import java.util.Map;
import java.util.Optional;

/**
 * What the settings change about responses.
 *
 * @param siteHeaders nothing if {@code _headers} is ignored
 * @param encoders by their codings. With none, nothing is compressed
 */
public record RenderOptions(
    boolean convertCodecs,
    boolean followSymlinks,
    Optional<HeaderPolicy> siteHeaders,
    Map<String, Encoders.Encoder> encoders) {}
