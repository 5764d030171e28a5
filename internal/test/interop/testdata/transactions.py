"""Uses the candidate through ncclient's own methods, and prints what it sees: transactions.py PORT USER PASSWORD"""
import sys

from ncclient import manager
from ncclient.operations import RPCError

port, user, password = sys.argv[1:]


def connect():
    return manager.connect(host="127.0.0.1", port=int(port), username=user, password=password, timeout=60,
                           hostkey_verify=False, look_for_keys=False, allow_agent=False)


def add_peer(session, address, settings=""):
    session.edit_config(target="candidate", error_option="rollback-on-error", test_option="test-then-set", config=f"""
        <config><routing><control-plane-protocols><control-plane-protocol><type>msdp</type><name>default</name>
          <msdp><peers><peer><address>{address}</address><enabled>false</enabled>{settings}</peer></peers></msdp>
        </control-plane-protocol></control-plane-protocols></routing></config>""")


def leaves(source, name, **options):
    reply = main.get_config(source, filter=("xpath", "//peer//" + name), **options)
    return [leaf.text for leaf in reply.data_ele.iter("{urn:ietf:params:xml:ns:yang:ietf-msdp}" + name)]


def show(step):
    print(f"{step}: running {leaves('running', 'address')}, candidate {leaves('candidate', 'address')}")


def refused(operation, *args):
    try:
        getattr(main, operation)(*args)
    except RPCError as error:
        print(f"{operation}: {error.tag} {error.xml.findtext('{*}error-app-tag')}")


with connect() as main:
    with main.locked("candidate"):
        add_peer(main, "127.0.0.2")
        show("edited")
        main.validate("candidate")
        main.commit()
    show("committed")

    add_peer(main, "127.0.0.2", "<timer><holdtime-interval>30</holdtime-interval></timer>")
    refused("validate", "candidate")
    main.discard_changes()
    show("discarded")

    add_peer(main, "127.0.0.3")
    main.commit(confirmed=True, timeout="300")
    show("unconfirmed")
    main.cancel_commit()
    show("cancelled")

    with connect() as other:
        add_peer(other, "127.0.0.4")
        other.commit(confirmed=True)
    show("session closed")

    with connect() as other:
        add_peer(other, "127.0.0.5")
        other.commit(confirmed=True, persist="change-1")
    main.commit(persist_id="change-1")
    show("confirmed by another")

    with connect() as other, other.locked("running"):
        refused("lock", "running")

    print("default keepalives:", leaves("running", "keepalive-interval", with_defaults="report-all"))
    print("schema:", main.get_schema("ietf-msdp", format="yang").data.splitlines()[0])
