//! The recipes for a cluster, through GNU parallel, ssh and sshd.
//!
//! The test listens on a port of the loopback, and starts an sshd for each connection as inetd would.
//! So nobody can take the port first, and no server is left listening. nss_wrapper gives ssh and sshd a
//! list of users of their own, so it does not matter who runs the test, or with what home and shell.

use crate::sandbox::{DCZ, Sandbox, recipe};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::os::fd::OwnedFd;
use std::os::unix::{fs::MetadataExt, process::CommandExt};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

/// sshd runs as this user in place of root, for whom it would need a folder in `/run`.
const STRANGER: u32 = 54321;

/// What stands for dcz on a node. It notes how it was reached, and on request dies after the third
/// piece's first bytes.
const NODE_DCZ: &str = r#"#!/bin/bash
echo "$SSH_CONNECTION" >>~/calls
if [[ -e ~/fault ]] && ! mkdir ~/fault/1 2>&- && ! mkdir ~/fault/2 2>&- && mkdir ~/fault/3 2>&-; then
    ~/dcz "$@" | head -c 100
    kill -KILL $$
fi
exec ~/dcz "$@"
"#;

/// `node1` and `node2` both lead to `address`, and have the folder `node` as their home.
struct Cluster {
    sandbox: Arc<Sandbox>,
    address: SocketAddr,
    is_over: Arc<AtomicBool>,
    listener: Option<JoinHandle<Vec<Child>>>,
}

impl Cluster {
    fn start() -> Option<Self> {
        let sandbox = Arc::new(Sandbox::new());
        let programs = ["sshd", "ssh", "ssh-keygen", "parallel"];
        if !(programs.iter().all(|name| sandbox.has(name)) && sandbox.has_library("nss_wrapper")) {
            return None;
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let address = listener.local_addr().unwrap();
        let is_root = configure(&sandbox, address.port());
        let is_over = Arc::new(AtomicBool::new(false));
        let (for_listener, must_stop) = (sandbox.clone(), is_over.clone());
        let listener = thread::spawn(move || {
            let connections = listener.incoming().map(Result::unwrap);
            connections
                .take_while(|_| !must_stop.load(Ordering::SeqCst))
                .map(|connection| start_sshd(&for_listener, connection, is_root))
                .collect()
        });
        Some(Self {
            sandbox,
            address,
            is_over,
            listener: Some(listener),
        })
    }

    /// The recipe with these words, scaled down to four pieces of the sandbox's log.
    fn script(words: &str) -> String {
        let recipe = recipe("docs/recipes.md", words).replace("256M", "400k");
        format!(
            "source ./users; unset PARALLEL PARALLEL_HOME; export PARALLEL_SSH='ssh -F ssh_config'\n{}",
            recipe.replace(":1G 1G:2G 2G:3G 3G:", ":400k 400k:800k 800k:1200k 1200k:")
        )
    }

    fn compress() -> String {
        Self::script("--sshlogin")
    }

    fn decompress() -> String {
        Self::script("\"$PWD/big.log.dcz\"")
    }

    /// Runs a job, and checks that sshd started dcz once for each of four pieces.
    #[track_caller]
    fn succeeds(&self, script: &str) {
        let (status, _, messages) = self.sandbox.run(script);
        let log = self.sandbox.ok("cat node/sshd.log");
        assert_eq!(status, Some(0), "{messages}{log}");
        let calls = self.sandbox.ok("cat node/calls; rm node/calls");
        assert_eq!(calls.lines().count(), 4, "{calls}");
        for call in calls.lines() {
            let (client, server) = call.split_once(" 127.0.0.1 ").unwrap();
            assert_eq!(server, self.address.port().to_string());
            let login = format!(
                "publickey for worker from {} ",
                client.replace(' ', " port ")
            );
            assert!(log.contains(&login), "{login}\n{log}");
        }
    }

    /// Runs a job that must fail and leave no `result`, and returns its messages.
    #[track_caller]
    fn fails(&self, script: &str, result: &str) -> String {
        let (status, _, messages) = self.sandbox.run(script);
        assert!(
            status != Some(0) && messages.contains("This job failed"),
            "{status:?} {messages}"
        );
        assert!(!self.sandbox.path(result).exists());
        messages
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.is_over.store(true, Ordering::SeqCst);
        // This wakes the listener.
        let _ = TcpStream::connect(self.address);
        let servers = self.listener.take().and_then(|thread| thread.join().ok());
        for mut sshd in servers.unwrap_or_default() {
            let _ = (sshd.kill(), sshd.wait());
        }
    }
}

/// Writes the users, keys and settings of both sides, and tells whether the test is run by root.
fn configure(sandbox: &Sandbox, port: u16) -> bool {
    let (node, own) = (sandbox.path("node"), sandbox.path("f").metadata().unwrap());
    let (node, is_root) = (node.display(), own.uid() == 0);
    let (uid, gid) = if is_root {
        (STRANGER, STRANGER)
    } else {
        (own.uid(), own.gid())
    };
    sandbox.ok("mkdir -p node/bin node/.ssh");
    sandbox.write("node/bin/dcz", NODE_DCZ);
    sandbox.write(
        "passwd",
        format!("worker:*:{uid}:{gid}::{node}:/bin/sh\nroot:*:0:0::{node}:/bin/sh\n"),
    );
    sandbox.write("group", format!("worker:*:{gid}:\n"));
    sandbox.write(
        "users",
        "export LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_PASSWD=$PWD/passwd NSS_WRAPPER_GROUP=$PWD/group",
    );
    sandbox.write(
        "sshd_config",
        format!(
            "HostKey {node}/host_key
            AuthorizedKeysFile {node}/authorized_keys
            AuthenticationMethods publickey
            StrictModes no
            LoginGraceTime 0
            SetEnv PATH={node}/bin:/usr/local/bin:/usr/bin:/bin\n"
        ),
    );
    sandbox.write(
        "ssh_config",
        format!(
            "Host node1 node2
            HostName 127.0.0.1
            Port {port}
            User worker
            IdentityFile user_key
            IdentitiesOnly yes
            IdentityAgent none
            UserKnownHostsFile known_hosts
            GlobalKnownHostsFile /dev/null
            StrictHostKeyChecking yes
            UpdateHostKeys no
            BatchMode yes
            # The default takes several times as long.
            KexAlgorithms curve25519-sha256\n"
        ),
    );
    // With an rc file of the user's, sshd does not run the system's.
    sandbox.ok(&format!(
        "source ./users; cp '{DCZ}' node/dcz; touch node/.ssh/rc node/sshd.log
        for key in node/host_key user_key; do ssh-keygen -q -t ed25519 -N '' -f $key; done
        mv user_key.pub node/authorized_keys
        echo \"[127.0.0.1]:{port} $(<node/host_key.pub)\" >known_hosts
        chmod a+rx . node/bin/dcz; chmod a+r passwd group users sshd_config; chown -R {uid} node"
    ));
    is_root
}

fn start_sshd(sandbox: &Sandbox, connection: TcpStream, is_root: bool) -> Child {
    let mut sshd = sandbox.command(
        "source ./users; exec \"$(command -v sshd)\" -i -f \"$PWD/sshd_config\" -E \"$PWD/node/sshd.log\"",
    );
    if is_root {
        sshd.uid(STRANGER).gid(STRANGER);
    }
    let connection = OwnedFd::from(connection);
    sshd.stdin(connection.try_clone().unwrap())
        .stdout(connection)
        .stderr(Stdio::null());
    sshd.spawn().unwrap()
}

#[test]
fn every_piece_goes_through_sshd_there_and_back() {
    let Some(cluster) = Cluster::start() else {
        return;
    };
    let sandbox = &cluster.sandbox;
    sandbox.ok("cp f big.log");
    cluster.succeeds(&Cluster::compress());
    let listed = sandbox.ok("dczcat big.log.dcz | cmp - f; dcz -l --json big.log.dcz");
    assert!(listed.contains("\"frames\":4"), "{listed}");
    sandbox.ok("rm big.log; chmod a+r big.log.dcz");
    cluster.succeeds(&Cluster::decompress());
    sandbox.ok("cmp big.log f");
}

#[test]
fn a_piece_that_dies_fails_the_compression() {
    let Some(cluster) = Cluster::start() else {
        return;
    };
    cluster.sandbox.ok("cp f big.log; mkdir -m 777 node/fault");
    cluster.fails(&Cluster::compress(), "big.log.dcz");
    assert!(cluster.sandbox.path("node/fault/3").exists());
}

#[test]
fn a_piece_that_dies_fails_the_decompression() {
    let Some(cluster) = Cluster::start() else {
        return;
    };
    cluster
        .sandbox
        .ok("dcz -1 -o big.log.dcz f; chmod a+r big.log.dcz; mkdir -m 777 node/fault");
    cluster.fails(&Cluster::decompress(), "big.log");
    assert!(cluster.sandbox.path("node/fault/3").exists());
}

#[test]
fn damage_in_the_last_piece_fails_the_decompression() {
    let Some(cluster) = Cluster::start() else {
        return;
    };
    let sandbox = &cluster.sandbox;
    sandbox.ok("dcz -1 -B 400k -o big.log.dcz f; chmod a+r big.log.dcz");
    let mut archive = sandbox.read("big.log.dcz");
    let in_last_block = archive.len() - 1000;
    archive[in_last_block] ^= 1;
    sandbox.write("big.log.dcz", archive);
    sandbox.fails("dcz --range 1200k: big.log.dcz", "damaged");
    let messages = cluster.fails(&Cluster::decompress(), "big.log");
    // parallel names the job, but drops what it printed if an earlier one is still running.
    assert!(messages.contains("1200k:"), "{messages}");
}
