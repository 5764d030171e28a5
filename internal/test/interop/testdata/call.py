"""Sends one request with ncclient and prints the reply: call.py PORT USER PASSWORD OPERATION < XML"""
import sys

from ncclient import manager
from ncclient.xml_ import to_ele

port, user, password, operation = sys.argv[1:]
with manager.connect(host="127.0.0.1", port=int(port), username=user, password=password, timeout=60,
                     hostkey_verify=False, look_for_keys=False, allow_agent=False) as session:
    if operation == "edit-config":
        reply = session.edit_config(target="running", config="<config>" + sys.stdin.read() + "</config>")
    elif operation == "get-config":
        reply = session.get_config(source="running")
    else:
        reply = session.dispatch(to_ele(sys.stdin.read()))
    print(reply.xml)
