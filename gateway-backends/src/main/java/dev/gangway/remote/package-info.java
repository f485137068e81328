/**
 * The sources that speak HTTP: trustless gateways and delegated routers. Whatever they send is
 * verified before it leaves this package.
 */
@NullMarked
package dev.gangway.remote;

import org.jspecify.annotations.NullMarked;
