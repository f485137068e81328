package dev.gangway.servlet.internal.render;

import dev.gangway.host.OwnSites;

/**
 * A request's site, if that behaves as on a static host.
 *
 * @param secure whether the client's own connection has TLS
 */
public record StaticSite(OwnSites.Site version, boolean secure) {}
