// Package access decides who may log in, and what they may then see and do under the
// NETCONF access control model (NACM, RFC 8341).
//
// For logins, [Users] keeps the accounts in the state directory, and a transport gets a
// [User] from [Logins] or from [LocalUser]. [HostKeys] and [Certificate] are the
// server's own credentials.
//
// For access control, [Compile] turns the NACM configuration into [Rules], and
// [Rules.For] gives one user's [Policy]. The datastore asks that about every read,
// write, operation and notification.
package access

import (
	"crypto/sha256"
	"os"
	"os/user"
	"slices"
	"strconv"
)

// User is a client whose identity a transport has established.
type User struct {
	Name     string
	Groups   []string // NACM's external groups
	Recovery bool     // exempt from NACM (RFC 8341 section 3.3.3)

	account [sha256.Size]byte // a digest of the account at the time of the login, for [Logins.Recheck]
}

// Credentials are what the kernel says about a caller of the local socket.
type Credentials struct {
	UID  uint32
	GIDs []uint32
}

// LocalUser returns the user behind a caller of the local socket. Root and the
// daemon's own user are recovery users, since they could read the state directory.
//
// Accounts from a directory such as LDAP are not in /etc/passwd and /etc/group.
// Such a user is called uid:N, and every group is also known as gid:N.
func LocalUser(caller Credentials) User {
	uid := strconv.FormatUint(uint64(caller.UID), 10)
	local := User{Name: "uid:" + uid, Recovery: caller.UID == 0 || uid == strconv.Itoa(os.Geteuid())}
	var gids []string
	for _, gid := range caller.GIDs {
		gids = append(gids, strconv.FormatUint(uint64(gid), 10))
	}
	if account, err := user.LookupId(uid); err == nil {
		local.Name = account.Username
		listed, _ := account.GroupIds() // if this fails, the groups from the kernel have to do
		gids = append(gids, listed...)
	}
	slices.Sort(gids)
	for _, gid := range slices.Compact(gids) {
		local.Groups = append(local.Groups, "gid:"+gid)
		if group, err := user.LookupGroupId(gid); err == nil {
			local.Groups = append(local.Groups, group.Name)
		}
	}
	return local
}

// Is reports whether two logins are of one user. A recovery user is not the plain
// Unix user who happens to have the same name.
func (u User) Is(other User) bool { return u.Name == other.Name && u.Recovery == other.Recovery }
