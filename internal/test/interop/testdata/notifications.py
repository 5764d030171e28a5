"""Subscribes with ncclient and prints each notification on a line: notifications.py PORT USER PASSWORD [REQUEST_FILE]"""
import sys

from ncclient import manager
from ncclient.xml_ import to_ele

port, user, password, *request = sys.argv[1:]
with manager.connect(host="127.0.0.1", port=int(port), username=user, password=password, timeout=60,
                     hostkey_verify=False, look_for_keys=False, allow_agent=False) as session:
    if request:
        session.dispatch(to_ele(open(request[0]).read()))
    else:
        session.create_subscription(filter=("xpath", "//peer/state-changed[state != 'established']"), stream_name="NETCONF")
    print("subscribed", flush=True)
    while notification := session.take_notification(timeout=120):
        print(notification.notification_xml, flush=True)
