/**
 * The sources that speak HTTP, which are trustless gateways and delegated routers, and a ready-made
 * backend over them. Every block and IPNS record that they send is verified before it leaves this
 * package.
 */
@NullMarked
package dev.gangway.remote;

import org.jspecify.annotations.NullMarked;
