// Preloaded into tests, the demo and the benchmark, and into every Node process that they start.
// It keeps the Google SDKs from looking for credentials, and refuses any connection that leaves this machine.
const dns = require("node:dns");
const net = require("node:net");

process.env.METADATA_SERVER_DETECTION = "none";
process.env.NO_UPDATE_NOTIFIER = "1";

const preload = `--require ${JSON.stringify(__filename)}`;
if (!process.env.NODE_OPTIONS?.includes(preload)) {
  process.env.NODE_OPTIONS = `${process.env.NODE_OPTIONS ?? ""} ${preload}`.trim();
}

// A proxy on loopback would carry a request anywhere, and the SDKs would send it their loopback requests too.
const proxies = Object.entries(process.env).filter(([name]) => /^(https?|grpc|all)_proxy$/i.test(name));
for (const [name] of proxies) delete process.env[name];
process.env.FIREPLACES_PROXIES ??= JSON.stringify(Object.fromEntries(proxies));

/** The environment for a child that must reach the network, such as `npm install`. */
function unguardedEnv() {
  const { FIREPLACES_PROXIES = "{}", NODE_OPTIONS = "", ...rest } = process.env;
  return { ...rest, ...JSON.parse(FIREPLACES_PROXIES), NODE_OPTIONS: NODE_OPTIONS.replace(preload, "").trim() };
}

function isLoopback(host) {
  return host === "localhost" || host === "::1" || /^(::ffff:)?127(\.\d{1,3}){3}$/.test(host);
}

function refusal(host) {
  return Object.assign(new Error(`Refused a connection to ${host}: only loopback is allowed here.`), {
    code: "ELOOPBACKONLY",
  });
}

const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function guardedConnect(...args) {
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  const options = typeof first === "object" ? first : { host: typeof second === "string" ? second : undefined };
  const host = options.host ?? "localhost";
  if (options.path || isLoopback(host)) return connect.apply(this, args);
  this.connecting = true;
  process.nextTick(() => this.destroy(refusal(host)));
  return this;
};

// gRPC resolves names before it opens a socket.
const lookup = dns.promises.lookup;
dns.promises.lookup = (host, ...rest) =>
  isLoopback(host) || net.isIP(host) ? lookup(host, ...rest) : Promise.reject(refusal(host));

module.exports = { isLoopback, unguardedEnv };
