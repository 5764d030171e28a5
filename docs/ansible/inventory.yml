all:
  hosts:
    rp1:
      ansible_host: 127.0.0.1
      ansible_port: 830
      ansible_user: admin
      ansible_connection: ansible.netcommon.netconf
      ansible_python_interpreter: "{{ ansible_playbook_python }}"
