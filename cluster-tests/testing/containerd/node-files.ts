import { createHash } from 'node:crypto';
import { copyFile, mkdir, readFile, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { create as createTar } from 'tar';

export const SANDBOX_IMAGE = 'fairlead.invalid/sandbox:1';

// These are below the daemon's own /run, which nothing else on the machine sees.
export const SOCKET = '/run/fairlead-containerd.sock';
export const netnsOf = (sandboxId: string): string => `/run/netns-of-${sandboxId}`;

/** A pod gets loopback and nothing else. containerd refuses a pod with no address on eth0, so one is claimed. */
const NETWORK_PLUGIN = `#!/bin/sh
set -e
cat >/dev/null
[ "$CNI_COMMAND" = ADD ] || exit 0
nsenter --net="$CNI_NETNS" /bin/busybox ip link set lo up
ln -sfr "$CNI_NETNS" "${netnsOf('$CNI_CONTAINERID')}"
echo '{"cniVersion":"0.3.1","interfaces":[{"name":"eth0"}],"ips":[{"version":"4","interface":0,"address":"127.0.0.1/8"}]}'
`;

const daemonConfig = (networkDir: string): string => `version = 2
root = "/run/containerd-root"

[grpc]
  address = "${SOCKET}"

[plugins."io.containerd.internal.v1.opt"]
  path = "/run/containerd-opt"

[plugins."io.containerd.grpc.v1.cri"]
  sandbox_image = "${SANDBOX_IMAGE}"
  stream_server_address = "127.0.0.1"
  stream_server_port = "0"
  # The machine may itself be a container, which cannot grant these.
  disable_cgroup = true
  disable_apparmor = true
  restrict_oom_score_adj = true

[plugins."io.containerd.grpc.v1.cri".containerd]
  snapshotter = "native"

[plugins."io.containerd.grpc.v1.cri".cni]
  bin_dir = ${JSON.stringify(networkDir)}
  conf_dir = ${JSON.stringify(networkDir)}
`;

/** Writes containerd's configuration with its network plugin, and gives its path. */
export async function writeDaemonConfig(dir: string): Promise<string> {
  const networkDir = path.join(dir, 'network');
  await mkdir(networkDir);
  // containerd always runs a plugin of this name, so it serves as the pod network as well.
  await writeFile(path.join(networkDir, 'loopback'), NETWORK_PLUGIN, { mode: 0o755 });
  const network = { cniVersion: '0.3.1', name: 'pods', plugins: [{ type: 'loopback' }] };
  await writeFile(path.join(networkDir, 'pods.conflist'), JSON.stringify(network));
  const file = path.join(dir, 'config.toml');
  await writeFile(file, daemonConfig(networkDir));
  return file;
}

/** Packs the system's static BusyBox as an image that only sleeps, so that no registry is needed. */
export async function writeSandboxImage(dir: string): Promise<string> {
  const at = (name: string): string => path.join(dir, name);
  await copyFile('/bin/busybox', at('sleep'));
  await createTar({ cwd: dir, file: at('layer.tar') }, ['sleep']);
  const layerHash = createHash('sha256').update(await readFile(at('layer.tar')));
  const image = {
    os: 'linux',
    architecture: process.arch === 'x64' ? 'amd64' : process.arch,
    rootfs: { type: 'layers', diff_ids: [`sha256:${layerHash.digest('hex')}`] },
    config: { Entrypoint: ['/sleep', '365d'] },
  };
  await writeFile(at('image.json'), JSON.stringify(image));
  const manifest = [{ RepoTags: [SANDBOX_IMAGE], Config: 'image.json', Layers: ['layer.tar'] }];
  await writeFile(at('manifest.json'), JSON.stringify(manifest));
  await createTar({ cwd: dir, file: at('image.tar') }, ['manifest.json', 'image.json', 'layer.tar']);
  return at('image.tar');
}
