//! Drives a server process over real loopback connections.

mod harness;

use std::collections::HashSet;
use std::sync::Barrier;
use std::thread;

use harness::{Client, Reply, Server};

const CLIENTS: usize = 16;
const EACH: usize = 50;
const TOTAL: usize = CLIENTS * EACH;

/// Every client shortens `url(client, n)` for each n, and at once follows what is acknowledged.
fn crowd(server: &Server, url: fn(usize, usize) -> String) -> Vec<(String, Reply)> {
    let start = Barrier::new(CLIENTS);
    let clients: Vec<_> = (0..CLIENTS).map(|_| server.connect()).collect();
    let work = |id, mut client: Client| {
        start.wait();
        Vec::from_iter((0..EACH).map(|n| {
            let url = url(id, n);
            let reply = client.shorten(&url);
            if reply.status < 300 {
                assert_eq!(client.follow(&reply), url);
            }
            (url, reply)
        }))
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..)
            .zip(clients)
            .map(|(id, client)| scope.spawn(move || work(id, client)))
            .collect();
        threads
            .into_iter()
            .flat_map(|thread| thread.join().unwrap())
            .collect()
    })
}

fn with_status(replies: &[(String, Reply)], status: u16) -> Vec<&(String, Reply)> {
    replies
        .iter()
        .filter(|(_, reply)| reply.status == status)
        .collect()
}

#[test]
fn many_clients_fill_the_table_exactly_and_every_link_resolves() {
    const CAPACITY: usize = 600;
    let server = Server::start(CAPACITY);
    let replies = crowd(&server, |id, n| format!("https://a.test/{id}?n={n}#top"));
    let created = with_status(&replies, 201);
    let refused = TOTAL - CAPACITY;
    assert_eq!(created.len(), CAPACITY);
    assert_eq!(with_status(&replies, 507).len(), refused);

    let mut client = server.connect();
    for (url, reply) in created {
        assert_eq!(client.follow(reply), *url);
    }
    let follows = 2 * CAPACITY;
    assert_eq!(
        client.get("/stats").body,
        format!("/links\t{TOTAL}\t{refused}\n/stats\t1\t0\n/{{code}}\t{follows}\t0\n"),
    );
}

#[test]
fn clients_that_race_on_one_url_share_one_code() {
    let server = Server::start(TOTAL);
    let replies = crowd(&server, |_, n| format!("https://a.test/{n}"));
    assert_eq!(with_status(&replies, 201).len(), EACH);
    assert_eq!(with_status(&replies, 200).len(), TOTAL - EACH);
    let codes: HashSet<_> = replies.iter().map(|(_, reply)| &reply.body).collect();
    assert_eq!(codes.len(), EACH);
}

#[test]
fn a_full_table_refuses_only_new_urls() {
    let server = Server::start(1);
    let mut client = server.connect();
    let first = client.shorten("http://a.test/\r\n");
    assert_eq!(first.status, 201);
    assert_eq!(client.shorten("http://b.test/").status, 507);
    let again = client.shorten("http://a.test/");
    assert_eq!((again.status, &again.body), (200, &first.body));
    assert_eq!(client.follow(&first), "http://a.test/");
}

#[test]
fn unknown_paths_are_404_and_add_no_counters_of_their_own() {
    let server = Server::start(1);
    let mut client = server.connect();
    for path in ["/00000000", "/short", "/much-too-long", "/", "/a/b", "/c/d"] {
        assert_eq!(client.get(path).status, 404, "{path}");
    }
    assert_eq!(client.get("/links").status, 405);
    assert_eq!(
        client.get("/stats").body,
        "/links\t1\t1\n/stats\t1\t0\n/{code}\t3\t3\nother\t3\t3\n",
    );
}

#[test]
fn a_body_over_2048_bytes_is_413() {
    let server = Server::start(1);
    let longest = format!("{:x<2048}", "http://a.test/");
    assert_eq!(server.connect().shorten(&format!("{longest}x")).status, 413);
    let chunks = format!("800\r\n{longest}\r\n1\r\nx\r\n0\r\n\r\n");
    assert_eq!(
        server
            .connect()
            .post("Transfer-Encoding: chunked", &chunks)
            .status,
        413
    );

    let reply = server.connect().shorten(&longest);
    assert_eq!(server.connect().follow(&reply), longest);
}

#[test]
fn a_bad_url_is_400_and_takes_no_room() {
    let server = Server::start(1);
    let mut client = server.connect();
    for (url, cause) in [
        ("http://a.test/\r\nX-Extra: 1", "visible ASCII"),
        ("http://a.test/#\nX-Extra:1", "visible ASCII"),
        ("http://a.test/#\0", "visible ASCII"),
        ("http://a.test/a b", "visible ASCII"),
        ("http://a.test/café", "visible ASCII"),
        ("", "not a URL"),
        ("a.test", "must start with"),
        ("//a.test/", "must start with"),
        ("ftp://a.test/", "must start with"),
        ("http://:80/", "no host"),
        ("http://a.test:abc/", "invalid port"),
        ("http://a.test:99999/", "invalid port"),
        ("http://a.test:-1/", "invalid port"),
        ("http://1.2.3.256/", "invalid IPv4 address"),
        ("http://[zz]/", "invalid IPv6 address"),
        ("http://xn--a.test/", "invalid international domain name"),
        // A browser would mend these, and other clients would read them differently.
        ("http:a.test", "must start with"),
        ("http:///a.test", "not a URL"),
        ("http://a.test\\@b.test/", "not a URL"),
    ] {
        let reply = client.shorten(url);
        assert_eq!(reply.status, 400, "{url:?}");
        assert!(reply.body.contains(cause), "{url:?}: {}", reply.body);
    }
    // An encoded line break is harmless as long as it stays encoded.
    let encoded = "http://a.test/%0D%0AX-Extra:1";
    let reply = client.shorten(encoded);
    assert_eq!(client.follow(&reply), encoded);
}

#[test]
fn a_valid_url_comes_back_as_it_was_sent() {
    let server = Server::start(TOTAL);
    let mut client = server.connect();
    for url in [
        "HTTP://A.test",
        "https://a.test:65535/x/../y?q=%2f#",
        "http://user:word@a.test:80/",
        "http://[::1]:8080/",
        "http://xn--caf-dma.test/",
    ] {
        let reply = client.shorten(url);
        assert_eq!(reply.status, 201, "{url}: {}", reply.body);
        assert_eq!(client.follow(&reply), url);
    }
}

#[test]
fn a_request_that_holds_its_counters_across_an_await_blocks_no_one() {
    let server = Server::start(TOTAL);
    let mut slow = server.connect();
    // The server sends 100 once the handler is waiting for the body.
    assert_eq!(
        slow.post("Content-Length: 3\r\nExpect: 100-continue", "")
            .status,
        100
    );

    let replies = crowd(&server, |id, n| format!("https://a.test/{id}/{n}"));
    assert_eq!(with_status(&replies, 201).len(), TOTAL);
    let counted = |refused| format!("/links\t{}\t{refused}\n", TOTAL + 1);
    assert!(server.connect().get("/stats").body.starts_with(&counted(0)));

    assert_eq!(slow.send("bad").status, 400);
    assert!(server.connect().get("/stats").body.starts_with(&counted(1)));
}

#[test]
fn a_server_that_cannot_start_says_why() {
    let running = Server::start(1);
    let taken = running.address.to_string();
    for (listen, capacity, cause) in [
        (taken.as_str(), "1", "cannot listen on"),
        (&taken, "0", "--capacity"),
        (
            &taken,
            "4000000000",
            "cannot make room for 4000000000 links",
        ),
        ("3000", "1", "--listen"),
    ] {
        let output = harness::command(listen, capacity).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && stderr.contains(cause),
            "{stderr}"
        );
    }
}
