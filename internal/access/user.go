// Package access decides who may log in, and what they may then see and do
// under the NETCONF access control model (NACM, RFC 8341).
package access

import (
	"crypto/sha256"
	"os"
	"os/user"
	"strconv"
)

// User is who a transport has found a client to be.
type User struct {
	Name     string
	Groups   []string // NACM's external groups
	Recovery bool     // exempt from NACM (RFC 8341 section 3.3.3)

	account [sha256.Size]byte // a digest of the account as it was at the login
}

// LocalUser returns the user behind a caller of the local socket, with its Unix
// groups. Root and the daemon's own user could read the state directory anyway.
func LocalUser(uid uint32) User {
	id := strconv.FormatUint(uint64(uid), 10)
	local := User{Name: "uid:" + id, Recovery: uid == 0 || id == strconv.Itoa(os.Geteuid())}
	account, err := user.LookupId(id)
	if err != nil {
		return local
	}
	local.Name = account.Username
	gids, _ := account.GroupIds() // a user whose groups cannot be read has none
	for _, gid := range gids {
		if group, err := user.LookupGroupId(gid); err == nil {
			local.Groups = append(local.Groups, group.Name)
		}
	}
	return local
}
